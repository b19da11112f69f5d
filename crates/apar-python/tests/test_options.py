"""Options in place of what was guessed, and warnings where a guess is doubtful."""

import datetime
import pickle
import warnings

import apar
import pytest


@pytest.fixture
def report(tmp_path):
    path = tmp_path / "report.csv"
    path.write_bytes(
        "Ventes\n\nVille;Coût;Jour\nNîmes;1,5;01/02/2024\nSète;-99;03/04/2024\n".encode("cp1252")
    )
    apar.pack(path, tmp_path / "a.apar")
    return apar.open(tmp_path / "a.apar")


def test_each_doubt_warns_once_and_names_its_keyword(report):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = report.table("report.csv")
        assert table.to_arrow().to_pydict()["Coût"] == [1.5, -99]
        pickle.loads(pickle.dumps(table)).to_arrow()
    assert {(warning.category, warning.filename) for warning in caught} == {(apar.TableWarning, __file__)}
    keywords = [str(warning.message).split("; ")[-1].split("=")[0] for warning in caught]
    assert keywords == ["skip", "encoding", "date_format"]
    assert (len(table.doubts), len(table.select("ville").doubts)) == (3, 2)


@pytest.mark.filterwarnings("error")
def test_options_settle_doubts_and_travel_with_a_pickle(report):
    table = report.table(
        "report.csv", skip=2, encoding="cp1252", date_format="%d/%m/%Y", null=[-99], quote=False
    )
    assert pickle.loads(pickle.dumps(table)).to_arrow().to_pydict() == {
        "Ville": ["Nîmes", "Sète"],
        "Coût": [1.5, None],
        "Jour": [datetime.date(2024, 2, 1), datetime.date(2024, 4, 3)],
    }
    rows = report.table("report.csv", skip=3, header=False, widths=[5, 9], encoding="latin-1")
    assert rows.to_arrow().column("0").to_pylist() == ["Nîmes", "Sète;"]


def test_bad_options_are_refused(report):
    with pytest.raises(TypeError, match="sep"):
        report.table("report.csv", sep=";")
    with pytest.raises(TypeError, match="skip"):
        report.table("report.csv", skip=1.5)
    with pytest.raises(ValueError, match="one byte"):
        report.table("report.csv", delimiter=";;")
