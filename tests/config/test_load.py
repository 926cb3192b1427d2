import json

import pytest

from support.lines import devices
from tsuibi.config.load import load_config

GYRO = devices("gyro")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_as_notepad_saves_it(tmp_path, encoding):
    text = f'# 20 °C\n[log]\ndirectory = "données"\n{GYRO}'
    (tmp_path / "ship.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_config(tmp_path / "ship.toml").log_directory == tmp_path / "données"


def test_a_run_record_serves_as_a_config(tmp_path):
    (tmp_path / "run.json").write_text(json.dumps({"config_text": GYRO}))
    assert list(load_config(tmp_path / "run.json").devices) == ["gyro"]
