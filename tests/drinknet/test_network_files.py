import json
from pathlib import Path

import pytest

import drinknet
from drinknet import networks

CONTACTS = "20 ann bo 2\n40 bo cy 3\n60 cy cy 1\n"
FLAGS = "--columns 2,3,4 --directed --weighted"


def test_the_message_names_the_flag_that_settles_the_file(cli):
    Path("met.txt").write_text(CONTACTS)
    refused = cli("network met.txt")
    assert (refused.code, refused.out) == (2, "")
    assert "--columns 2,3" in refused.err
    settled = cli(f"network met.txt {FLAGS} --json")
    assert "dropped 1 self-loop" in settled.err
    assert settled.json["notes"] == ["dropped 1 self-loop"]
    assert (settled.json["edges"], settled.json["directed"]) == (2, True)
    assert settled.json["mean_influence"] == pytest.approx(5 / 3)


@pytest.mark.filterwarnings("ignore::networks.NetworkWarning")
def test_a_result_says_how_its_file_was_read(cli):
    Path("met.txt").write_text(CONTACTS)
    assert cli(f"run sis --network met.txt {FLAGS} --until 1 --runs 1 --out runs.nc").code == 0
    about = drinknet.load("runs.nc").attrs
    assert json.loads(about["network_notes"]) == ["dropped 1 self-loop"]
    again = networks.build(about["network"], **json.loads(about["network_reading"]))
    assert again.fingerprint == about["network_fingerprint"]
    Path("met.txt").unlink()
    assert cli("rerun runs.nc").code == 0
