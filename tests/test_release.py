"""What a stranger installs, and the files that come with it."""

import os
import re
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
import yaml

from mokuroku import sample, settings
from mokuroku.index.embedded import schema
from mokuroku.index.embedded.engine import EmbeddedEngine
from mokuroku.index.entry import COLUMNS
from mokuroku.index.plan import EVERYTHING, Plan
from tests.support.servers import ROOT, require


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, tmp_path_factory):
    """Runs Python outside the checkout, with the package installed in a folder that comes before it."""
    require("cc", "git")
    folder = tmp_path_factory.mktemp("release")
    source = f"git+file://{ROOT}"
    # The wheel is compiled, in a hurry. The other is installed as on a machine without a compiler.
    building = os.environ | {"MYPYC_OPT_LEVEL": "0"} | ({"CC": "false"} if request.param == "git" else {})
    if request.param == "wheel":  # from the source archive, so that one is checked too
        build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
        subprocess.run(build, check=True, capture_output=True, env=building)
        source = next(folder.glob("*.whl"))
    elif not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--target", folder / "lib", source], check=True, capture_output=True, env=building)

    def python(*arguments, **variables):
        env = os.environ | {"PYTHONPATH": str(folder / "lib"), "AIRFLOW_HOME": str(folder / "airflow")} | variables
        done = subprocess.run([sys.executable, *arguments], cwd=folder, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert python("-c", "import mokuroku; print(mokuroku.__file__)").startswith(str(folder))
    folding = python("-c", "from mokuroku.keys import folding; print(folding.__file__)").strip()
    assert folding.endswith(".so" if request.param == "wheel" else ".py")
    return folder, python


def test_installed_package_runs_the_main_job(installed, new_site):
    (folder, python), cluster = installed, new_site("elasticsearch")
    where = ["--es-url", cluster.es_url, "--index", cluster.prefix]
    python("lib/bin/mokuroku", "init", "--sample")
    (config := folder / "mokuroku.toml").write_text(
        config.read_text().replace('url = "drop"', 'url = "drop"\nsettle_seconds = 0')
    )
    python("lib/bin/mokuroku", "fetch", *where)
    assert cluster.find("gingatetsudo") == ["trc:26900002"]
    assert "mokuroku_daily_drop" in python("-c", "import runpy; print(runpy.run_path('dags/mokuroku_dags.py')['dags'])")
    for name in "py.typed", "web/templates/base.html", "web/static/catalogue.css":
        assert (folder / "lib/mokuroku" / name).exists()


def test_compiled_and_plain_code_make_the_same_index(installed, site, corpus):
    def indexed(home):
        index = EmbeddedEngine(home / "index", next(home.glob("index/*.live")).stem).open()
        hits = index.search("bib", Plan(EVERYTHING, limit=1000)).hits
        searcher = schema.connect(next(home.glob("index/*/bib"))).searcher()
        return hits, [searcher.terms_with_prefix(column, "") for column in COLUMNS]

    (folder, python), files = installed, [corpus / "japan-marc-233.mrc", *sample.write(site.folder / "sample")]
    python("lib/bin/mokuroku", "ingest", "--home", "same", *files)
    site.ok("ingest", *files)
    assert len(indexed(site.home)[0]) > 233
    assert indexed(folder / "same") == indexed(site.home)


def test_source_edited_in_a_checkout_takes_effect_without_compiling(tmp_path):
    shutil.copytree(ROOT / "plugins/mokuroku", package := tmp_path / "mokuroku")
    (scripts := package / "keys/scripts.py").write_text(scripts.read_text("utf-8") + "\nEDITED = True\n", "utf-8")
    run = partial(subprocess.run, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert run([sys.executable, "-c", "from mokuroku.keys import scripts; print(scripts.EDITED)"]).stdout == "True\n"
    assert "not compiled" in run([sys.executable, "-m", "mokuroku", "--version"]).stderr


def test_constant_edited_in_a_module_that_is_not_compiled_takes_effect_too(tmp_path):
    shutil.copytree(ROOT / "plugins/mokuroku", package := tmp_path / "mokuroku")
    entry = package / "index/entry.py"
    entry.write_text(entry.read_text("utf-8").replace('EDGE: Final = "_"', 'EDGE: Final = "|"'), "utf-8")
    program = (
        "from mokuroku.index.columns import Columns; columns = Columns(); "
        "columns.add_keys('title', ['neko']); print(columns.joined())"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout == "{'title': '|neko|'}\n"


def test_demo_shows_one_book_three_ways_a_patch_and_a_redirect(site):
    run = site.ok("demo")
    assert (run.out.count("trc:26900002   銀河鉄道の夜"), "391A0001 見本文学賞" in run.out) == (3, True)
    assert "trc:26900004 was deleted, and redirects to trc:26900003" in run.err
    assert re.search("舞姫 .* 一般 913.6 モ; 書庫 913.6 モ", run.out)
    assert list(site.home.iterdir()) == []


def test_every_commented_setting_that_init_writes_is_valid(site):
    site.ok("init", site.folder / "new")
    config = site.folder / "new/mokuroku.toml"
    config.write_text(re.sub(r"(?m)^# (?=[\w.-]+ = |\[)", "", config.read_text("utf-8")), "utf-8")
    assert list(settings.load(config).sources) == [
        "isbn",
        "ndl",
        "ndl-authorities",
        "national",
        "forthcoming",
        "union",
        "drop",
        "trc",
    ]
    assert "Kept" in site.ok("init", site.folder / "new").out


def test_init_names_a_source_at_the_national_diet_library_only_when_asked(site):
    for folder, options, sources in ("plain", [], ["drop"]), ("school", ["--source", "isbn"], ["isbn", "drop"]):
        site.ok("init", site.folder / folder, *options)
        assert list(settings.load(site.folder / folder / "mokuroku.toml").sources) == sources
    assert "exists already" in site.run("init", site.folder / "plain", "--source", "isbn").err


def test_every_setting_is_documented():
    page = "".join((ROOT / f"docs/{name}.md").read_text("utf-8") for name in ("configuration", "sources"))
    names = [
        name
        for each in (settings.Settings, settings.Source, settings.ElasticsearchSettings)
        for name in each.__struct_fields__
    ]
    assert [name for name in names if not re.search(rf"`\[?{name}\b", page)] == []


def test_links_in_the_manual_lead_somewhere():
    pages = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]
    links = [(page, link) for page in pages for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8"))]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


def test_compose_file_has_no_default_password_and_publishes_only_on_loopback():
    services = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"]
    variables = [pair for service in services.values() for pair in service["environment"].items()]
    secrets = [value for name, value in variables if re.search("PASSWORD|SECRET|KEY", name) or "@" in value]
    assert secrets
    assert [value for value in secrets if not re.search(r"\$\{\w+:\?", value)] == []
    ports = [port for service in services.values() for port in service.get("ports", [])]
    assert ports == ["127.0.0.1:8080:8080", "127.0.0.1:8000:8000"]
    assert {name for service in services.values() for name in service.get("depends_on", {})} <= services.keys()


def test_compose_file_meets_the_compose_specification():
    command = ["check_jsonschema", "--builtin-schema", "vendor.compose-spec", ROOT / "docker/compose.yaml"]
    checked = subprocess.run([sys.executable, "-m", *command], capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout + checked.stderr


def test_dockerfile_copies_only_what_exists_and_its_settings_load():
    copies = [
        line.split()[1:-1] for line in (ROOT / "docker/Dockerfile").read_text().splitlines() if line.startswith("COPY")
    ]
    assert [
        name for names in copies for name in names if not name.startswith("--") and not (ROOT / name).exists()
    ] == []
    assert Path(settings.load(ROOT / "docker/mokuroku.toml").sources["drop"].url) == Path("/drop")
