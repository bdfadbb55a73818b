import subprocess
import sys
import traceback
from pathlib import Path

import platformdirs
import pytest

from qwcircuit.backends.aer import AerSettings
from qwcircuit.backends.config import load_config, write_starter
from qwcircuit.backends.ibm.settings import IbmSettings
from qwcircuit.errors import InputError

ENTRY = "backends:\n  q:\n    provider: ibm\n    "


def load(text):
    Path("b.yaml").write_text(text, encoding="utf-8")
    return load_config("b.yaml")


def test_built_in_backends_need_no_file_and_no_entry():
    for config in (load_config(), load(""), load(ENTRY)):
        assert config.resolve(None) == ("aer", AerSettings())
        assert config.resolve("Kingston_Sim")[1].device == "fake_kingston"
    with pytest.raises(InputError, match=r"Did you mean 'kingston-sim'.*--init"):
        load_config().resolve("kingstn-sim")


def test_the_starter_is_the_repository_file_and_never_overwrites():
    starter = write_starter("backends.yaml")
    assert starter.read_bytes() == (Path(__file__).parents[2] / "backends.yaml").read_bytes()
    assert load_config().resolve("ibm")[1] == IbmSettings(token_env="QISKIT_IBM_TOKEN")
    starter.write_text("# mine")
    with pytest.raises(InputError, match="exists"):
        write_starter(starter)
    assert starter.read_text() == "# mine"


def test_search_order(tmp_path, monkeypatch):
    monkeypatch.setattr(platformdirs, "user_config_path", lambda *a, **k: tmp_path / "user")
    (tmp_path / "user").mkdir()
    for name in ("user/backends.yaml", "Backends.YML"):
        (tmp_path / name).touch()
        assert load_config().path == tmp_path / name
    monkeypatch.setenv("QWCIRCUIT_BACKENDS", "named.yaml")
    with pytest.raises(InputError, match="QWCIRCUIT_BACKENDS"):
        load_config()
    Path("named.yaml").touch()
    assert load_config().path == Path("named.yaml")
    assert load("").path == Path("b.yaml")


def test_spellings():
    crn = f"crn:v1:bluemix:public:quantum-computing:us-east:a/{'0f' * 16}:1234-abcd::"
    config = load(
        "Default: MINE\nBACKENDS:\n  Mine:\n    Provider: IBM\n    Device: IBM_Fez\n"
        f"    max-qpu-seconds: 1,5e2\n    Twirling: Yes\n    account: No\n    instance: '{crn}'\n"
    )
    assert config.resolve() == (
        "Mine",
        IbmSettings(
            device="ibm_fez", max_qpu_seconds=150, twirling=True, account="No", instance=crn
        ),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ENTRY + "devise: x", "b.yaml:4: .*Did you mean 'device'"),
        (ENTRY + "optimization_level: 7", "b.yaml:4: optimization_level should be less"),
        (ENTRY + "max_qpu_seconds: 0", "b.yaml:4: max_qpu_seconds should be greater"),
        (ENTRY + "max_qpu_seconds: 1,000", "b.yaml:4: .*ambiguous"),
        (ENTRY + "max_qpu_seconds:", "b.yaml:4: .*needs a single value"),
        (ENTRY + "twirling: maybe", "true or false"),
        (ENTRY + "token_env: A\n    account: b", "not both"),
        (ENTRY + "token: short", "looks like a token"),
        (ENTRY.replace("ibm", "aer") + "batch: true", "'provider: ibm' only"),
        (ENTRY.replace("ibm", "imb"), "b.yaml:3: .*Did you mean 'ibm'"),
        ("backends:\n  q:\n    device: x", "b.yaml:2: .*provider"),
        ("backends:\n  - aer", "without dashes"),
        ("default: are", "b.yaml:1: .*Did you mean 'aer'"),
        ("backend: {}", "Did you mean 'backends'"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize("token", ["aB3dE_fG7h-" * 4, "0123456789abcdef" * 8])
@pytest.mark.parametrize(
    "line",
    [
        *("token: @", "token_env: @", "device: @", "instance: [@]", "twirling: @", "@: x", "@"),
        *("@: 1\n    @: 2", "account: '@", "account: *@", "account: !@ x", "account: a: @"),
        *("api_url: https://me:@@localhost", "x: 1\ndefault: @"),
    ],
)
def test_a_token_is_refused_and_never_repeated(line, token):
    with pytest.raises(InputError) as caught:
        load(ENTRY + line.replace("@", token, 2 if line.startswith("@") else 1))
    assert token[:10] not in "".join(traceback.format_exception(caught.value))
    assert caught.value.__context__ is None


def test_loading_imports_nothing_heavy():
    code = (
        "import sys; from qwcircuit.backends.config import load_config; load_config();"
        "print({'qiskit', 'scipy', 'networkx'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_any_snapshot_is_a_backend_without_a_file():
    name, settings = load_config().resolve("Fake-Manila")
    assert (name, settings.provider, settings.device) == ("fake_manila", "aer", "fake_manila")
    with pytest.raises(InputError, match="Did you mean 'fake_manila'"):
        load_config().resolve("fake_manilla")


def test_a_setting_names_a_sweep_point_only_where_it_is_set(tmp_path):
    def identity(entry):
        (path := tmp_path / "b.yaml").write_text(f"backends:\n  q: {{{entry}}}")
        return load_config(path).backends["q"].identity()

    released = ["ibm", "least_busy", 3, False, False, True]
    assert identity("provider: ibm, dynamical_decoupling: true") == released
    assert identity("provider: ibm, dynamical_decoupling: XX, batch: on, region: eu-de") == released
    assert identity("provider: aer") == ["aer", None, 3, False, None, None]
    further = identity("provider: ibm, dynamical_decoupling: xy4, rep_delay: 1e-4")[-2:]
    assert further == ["XY4", {"rep_delay": 1e-4}]
    with pytest.raises(InputError, match="one of XX, XpXm, XY4"):
        identity("provider: ibm, dynamical_decoupling: XY8")
