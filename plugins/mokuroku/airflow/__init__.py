"""The DAGs. They only wire the pipeline's steps together."""
