"""OpenSearch and SRU, as clients written for NDL Search and for other library systems speak them."""
