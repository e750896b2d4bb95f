"""Readings are the same however a spreadsheet saved them, and faults are refused by name or row."""

import numpy as np
import pytest

import lseelm_explore as lse
from lseelm_explore.analyses.fits.readings import ROWS, read_csv, readings_of, table_in

PAIR = lse.Problem(["u' = -k*u", "v' = u"], "0 < t < 2", ["u(0) = 1", "v(0) = 0"], ["u", "v"], {"k": 1})
CLEAN = "t,u,v\n0.5,-1.25,2e-3\n1,,1500.5\n2,0.75,\n"
TABLE = [[0.5, -1.25, 2e-3], [1, np.nan, 1500.5], [2, 0.75, np.nan]]


def table(readings):
    return np.column_stack([readings.points, readings.table])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ",").encode(),
        b"sep=;\nt;u;v;;\n0,5;-1,25;2,00E-03;;\n1;#N/A;1.500,5;;\n2;0,75\n;;;;\n",
        b'"t","u","v"\n"0.5","-1.25","0.002"\n"1","","1,500.5"\n"2","0.75","NA"',
        "Run 4, by day\n\nt (s), u [°C], v/m\n# warm\n0.5, -1.25, .002\n1, -, 1500.5\n2, 0.75,\n".encode(
            "cp1252"
        ),
        "# t u v\n0.5  −1.25 2e-3\n1 nan 1500.5\n2 0.75 nan\n".encode(),
        b't,u,Remarks,v\n0.5,-1.25,"door open, 2 min",2e-3\n1,,,1500.5\n2,0.75\n',
        b",v,t,u\n0,0.002,0.5,-1.25\n1,1500.5,1,\n2,,2,0.75\n",
        "t,u,v\ns,°C,1/s\n0.5,-1.25,2e-3\n1,,1500.5\nt,u,v\n2,0.75,\nEnd of run 4\n".encode(),
        b"Day;t;u;v\n01.02.2026;0,5;-1,25;0,002\n02.02.2026;1;;1 500,5\n03.02.2026;2;0,75\n",
        b't,note,u,v\n0.5,"lid\noff",-1.25,2e-3\n1,a 12" pipe,,1500.5\n2,run #2,0.75\n',
        b"Rate,10,2\n#,t,u,v\n1,0.5,-1.25,2e-3 # warm\n#2,0.7,9,9\n3,1,,1500.5\n4,2,0.75\n",
        b"t (s)  u [K]  v\n0.5  -1.25\t2e-3\n1  -  1500.5\n2  0.75  -\n",
    ],
)
def test_a_file_as_people_save_it(content):
    np.testing.assert_array_equal(table(read_csv(content, "a.csv", PAIR.model)), TABLE)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("t,U\n1,2", "column 'U' is neither.*Did you mean 'u'"),
        ("time,u\n1,2", "column 'time' is neither"),
        ("u,v\n1,2", "no column t"),
        ("t,note\n1,cold", "no column u or v"),
        ("1,2\n2,3", "must be headed t and one or more of u, v"),
        ("t,u,u\n1,2,3", "two columns for u"),
        ("t,u\n1,2\n\n2.5,3", r"t = 2.5 in row 4 of 'a.csv' lies outside"),
        ("t,u\n1,2\n,3", "row 3 .* lacks a coordinate"),
        ("t,u\n1,2\n2,3 K", "row 3 has '3 K' in the column u"),
        ("t,u\n#DIV/0!,2", "row 2 has '#DIV/0!'"),
        ("t,u\n0,5,2,5", "row 2 has more cells"),
        ("t\tu\n1\t1,234", "decimals or thousands"),
        ("t;u\n0;500\n1;1.000\n2;2.000", "decimals or thousands"),
        ("t;u\n0;500\n1;1,000\n2;2,000", "decimals or thousands"),
        ("t\tu\n0.5\t500\n1\t1.000\n2\t2.000", "decimals or thousands"),
        ("t;u\n0,5;1\n1;2.5", "row 3 could mark"),
        ('t,u,note\n0,1\n1,2,"lid off\n2,3\n', "row 3 opens a quote"),
        ('t,u,note\n0,1,"\n1,2\n2,3,"\n', "row 2 opens a quote"),
        ('note,t,u\n,0,1\n"lid off,2,3', "row 3 opens a quote"),
        ("t,u\n#####,1\n1,2\n2,3", "row 2 has '#####'"),
        ("t,u\n1,2\n2,3\n#####,1", "row 4 has '#####'"),
        ("t,u\n1,10²", "row 2 has '10²'"),
        ("t,u\n0 s,5 K\n1,2", "row 2 has '0 s'"),
        ("t u\nabc 5\n1 2", "row 2 has 'abc'"),
        ("t u v\n0 1 2\n1   2\n2 3 4", "row 3 lacks a cell"),
        ("t,u\n1,\n", "no reading"),
        ("t,u\n", "no reading"),
        ("", "empty"),
        pytest.param("t,u\n" + "1,2\n" * (ROWS + 200), "limit is 250000", id="too long"),
    ],
)
def test_a_faulty_file_is_refused(text, says):
    with pytest.raises(lse.ProblemError, match=says):
        read_csv(text.encode(), "a.csv", PAIR.model)


@pytest.mark.parametrize(
    "text",
    ["t;u\n0;71,857\n1;158,417", "t,u\n0,71.857\n1,158.417", 't,u,note\n0,71.857\n1,158.417,"lid off'],
)
def test_three_decimals_follow_the_separator(text):
    assert read_csv(text.encode(), "a.csv", PAIR.model).values.tolist() == [71.857, 158.417]


@pytest.mark.parametrize("above", ["", "Tea, with milk\n"])
@pytest.mark.parametrize("units", ["", "°C,-,min\n"])
def test_the_caller_may_say_which_column_is_which(above, units):
    content = f"{above}Temperature,Cup,Time\n{units}90,1,0\n74.9,1,2\n".encode()
    assert table_in(content, "a.csv", PAIR.model).headings == ["Temperature", "Cup", "Time"]
    assert table(read_csv(content, "a.csv", PAIR.model, {"t": 2, "u": 0})).tolist() == [[0, 90], [2, 74.9]]


def test_columns_in_memory():
    v = np.ma.masked_greater([2e-3, 1500.5, 1e9], 1e8)
    data = {"t": (0.5, 1, 2), "u": [-1.25, None, "0.75"], "v": v, "who": ["me", "you", None]}
    np.testing.assert_array_equal(table(readings_of(data, PAIR.model)), TABLE)


def test_a_data_frame():
    frame = pytest.importorskip("pandas").DataFrame(TABLE, columns=["t", "u", "v"], index=[7, 3, 5])
    for each in (frame, frame.convert_dtypes(), frame.set_index("t"), frame.set_index("t", drop=False)):
        np.testing.assert_array_equal(table(readings_of(each, PAIR.model)), TABLE)
    assert readings_of(frame.set_index("t")["u"], PAIR.model).values.tolist() == [-1.25, 0.75]


def test_a_dataset_on_a_grid():
    rod = lse.Problem("u_t = u_xx", "0 < x < 1, 0 < t < 9", ["u = 0 on boundary", "u(x, 0) = 0"])
    grid = {"t": [3, 6], "x": [0.25, 0.5]}
    dataset = pytest.importorskip("xarray").Dataset({"u": (("t", "x"), [[1, 2], [3, 4]])}, grid)
    for each in (dataset, dataset["u"]):
        found = table(readings_of(each, rod.model)).tolist()
        assert found == [[0.25, 3, 1], [0.5, 3, 2], [0.25, 6, 3], [0.5, 6, 4]]


@pytest.mark.parametrize(
    ("data", "says"),
    [
        ({"t": [1, 2], "u": [1]}, "t has 2, u has 1"),
        ({"t": [1, -1], "u": [1, 2]}, r"row 2 \(index 1\) of the data lies outside"),
        ({"t": [1], "u": [np.inf]}, "infinite"),
        ({"t": [[1, 2]], "u": [1, 2]}, "one list of real numbers"),
        ({"t": np.array(["2020-01-01"], "datetime64[D]"), "u": [1]}, "dates"),
        ({"t": [], "u": []}, "no reading"),
        (np.ones((3, 2)), "dict of columns"),
        ("absent.csv", "no file"),
    ],
)
def test_faulty_columns_are_refused(data, says):
    with pytest.raises(lse.ProblemError, match=says):
        lse.fit(PAIR, data, "k")


@pytest.mark.slow
def test_a_hundred_thousand_rows_all_count(tmp_path):
    t, noise = np.linspace(0, 2, 10**5), 0.1 * np.random.default_rng(0).standard_normal(10**5)
    rows = np.column_stack([t, np.exp(-3 * t) + noise, np.nan * t])
    np.savetxt(tmp_path / "long.csv", rows, delimiter=",", header="t,u,v")
    fit = lse.fit(PAIR, tmp_path / "long.csv", "k", 0.1, progress=False)
    J = -t * np.exp(-3 * t)
    error = 0.1 / np.linalg.norm(J)
    assert fit.converged and fit.standard_errors["k"] == pytest.approx(error, rel=0.01)
    assert fit.parameters["k"] == pytest.approx(3 + J @ noise / (J @ J), abs=0.05 * error)
