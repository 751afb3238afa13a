"""Text as people, programs and spreadsheets write it."""

import numpy as np
import pytest

import cnfgeom as cg

pytestmark = pytest.mark.filterwarnings("error")
H = [[1 + 2j, -0.5j, 3], [0.25, -1 - 1j, 0.001j]]
CLEAN = "1+2i,-0.5i,3\n0.25,-1-1i,0.001i\n"
REAL = [[0.5, 1.25], [-2, 3.5]]
PAIRS = [[1 + 2j, 3 - 4j], [0.5 + 6j, 7 + 8.5j]]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "channels.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return cg.read_channels(path, **options).tolist()

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        "1 + 2j, -0.5j, 3\n0.25, -1 - j, 1e-3j",
        "(1+2j),(-0-0.5j),(3+0j)\n(0.25+0j),(-1-1j),0.001j",
        "1+2I,0+-0.5i,+3\n.25,-1+-1i,1E-3i",
        "1+2i,−0.5i,3\n0.25,–1−i,1e−3i",
        "1+j2,-i/2,sqrt(9)\n1/4,-(1+i),i*10^-3",
        "1.0 + 2.0im\t-0.5im\t3.0D+00\n0.25\t-1.0 - 1.0im\t0.001im",
        "(1,2) (0,-0.5) (3,0)\n(0.25,0) (-1,-1) (0,0.001)",
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", "\xa0"),
        CLEAN.replace(",", ",\t"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace(".", ","),
        CLEAN.replace(",", " ").replace(".", ","),
        '1+2i,"-0,5i",3\n"0,25",-1-1i,"0,001i"',
        '"1+2i","-0.5i","3"\n"0.25" , "-1-1i","0.001i"',
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\n\n,,,,\n"),
        CLEAN.replace("\n", ";\n"),
        CLEAN.replace("\n", "  # a comment, 1\n") + "\x1a",
        ",1+2i,-0.5i,3\n,0.25,-1-1i,0.001i",
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        ("Kanäle\nü,ö,ß\n" + CLEAN).encode("cp1252"),
        ("Каналы\n" + CLEAN).encode("cp1251"),
        "# gains\n% 2 by 3\n// of the lab\n" + CLEAN,
        "Measured at 2.4 GHz; room 5, floor 3\n\nh1,h2,h3\n" + CLEAN,
        "2024 campaign,,\nSNR = 30\n-----\nuser 1,user 2,user 3\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        "[channels]\n" + CLEAN,
        f"```csv\n{CLEAN}```",
        CLEAN.replace(",", "，").replace("1", "１"),
        "a,b,c,Remarks\n1+2i,-0.5i,3,\n0.25,-1-1i,0.001i,checked",
        ",a,b,c\n0.0,1+2i,-0.5i,3\n1.0,0.25,-1-1i,0.001i",
        "a,,b,c\n1+2i,,-0.5i,3\n0.25,,-1-1i,0.001i",
        "i1,i2,i3\n" + CLEAN,
        ",0,1,2\n0,1+2i,-0.5i,3\n1,0.25,-1-1i,0.001i",
        "\t0\t1\t2\n7\t1+2i\t-0.5i\t3\n4\t0.25\t-1-1i\t0.001i",
        "0,1,2\n(1+2j),-0.5j,(3+0j)\n(0.25+0j),(-1-1j),0.001j",
        "0,(1+2j),-0.5j,(3+0j)\n1,(0.25+0j),(-1-1j),0.001j",
        "Unnamed: 0,a,b,c\n0,1+2i,-0.5i,3\n1,0.25,-1-1i,0.001i",
        "   0  1  2\n0  1+2j  -0.5j  3\n1  0.25  -1-1j  0.001j",
        '"V1" "V2" "V3"\n"1" 1+2i 0-0.5i 3\n"2" 0.25 -1-1i 0.001i',
        "time,trial,a,b,c\n2024-01-05,1,1+2i,-0.5i,3\n2024-01-06,2,0.25,-1-1i,0.001i",
        "near,1+2i,-0.5i,3\nfar,0.25,-1-1i,0.001i",
        "| a | b | c |\n|---|---|---|\n| 1+2i | -0.5i | 3 |\n| 0.25 | -1-1i | 0.001i |",
        "[1+2i, -0.5i, 3; 0.25, -1-1i, 1e-3i]",
        "1+2i, -0.5i, 3; 0.25, -1-1i, 1e-3i",
        "snr = 30;\nH = [1+2i -0.5i ...\n 3 % first\n 0.25 -1 - 1i 1e-3i];",
        "[1+2i -0.5i 3]\n[0.25 -1-1i 1e-3i]",
        repr(H),
        str(np.array(H)),
        repr(np.array(H)),
        repr(np.array(H, dtype=complex).tolist()),
        repr([list(row) for row in np.array(H)]),
        repr([[str(gain) for gain in row] for row in H]),
        '[["1+2i", "-i/2", 3], [0.25, "-1-i", {"re": 0, "im": 1e-3}]]',
        '{"snr": 3, "by": "lab", "H": {"real": [[1,0,3],[0.25,-1,0]], "imag": [[2,-0.5,0],'
        "[0,-1,0.001]]}}",
        '{"h": ["1+2i", "-0.5i", 3]}\n{"h": [0.25, "-1-1i", "0.001i"]}',
        ">> H\nH =\n\n   1.0000 + 2.0000i   0.0000 - 0.5000i   3.0000 + 0.0000i\n"
        "   0.2500 + 0.0000i  -1.0000 - 1.0000i   0.0000 + 0.0010i\n\n>> ",
        "H =\n\n   1.0e+03 *\n\n  Columns 1 through 2\n\n   0.0010 + 0.0020i  0 - 0.0005i\n"
        "   0.00025 + 0i  -0.0010 - 0.0010i\n\n  Column 3\n\n   0.0030 +  0i\n  0 + 0.000001i\n",
        "H =\n Columns 1 and 2:\n  1 + 2i  -0 - 0.5i\n  0.25 +      0i  -1 - 1i\n"
        " Column 3:\n 3 + 0i\n 0 + 1.0e-03i",
    ],
)
def test_each_form_gives_the_clean_result(read, content):
    assert read(content) == H


@pytest.mark.parametrize(
    "header",
    [
        "re,im,re,im",
        "re1,im1,re2,im2",
        "h1_real,h1_imag,h2_real,h2_imag",
        "Re(h1),Im(h1),Re(h2),Im(h2)",
        "nearRe,nearIm,farRe,farIm",
        "I1,Q1,I2,Q2",
        "I,Q,I,Q",
        "# re,im,re,im",
        "h1,,h2,\nre,im,re,im",
    ],
)
def test_columns_headed_re_and_im_are_paired(read, header):
    assert read(f"{header}\n1,2,3,-4\n0.5,6,7,8.5") == PAIRS


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("1,2i,3", {}, [[1, 2j, 3]]),
        ("1\n2i\n3", {}, [[1, 2j, 3]]),
        ("1 + 2i\n3 - 4i", {}, [[1 + 2j, 3 - 4j]]),
        ("gain\n1\n2i", {}, [[1, 2j]]),
        ("1\n2i", {"user_axis": 1}, [[1], [2j]]),
        ("1,2\n3,4", {}, [[1, 2], [3, 4]]),
        ("0,1\n1,0", {"header": False}, [[0, 1], [1, 0]]),
        ("1,2,3\n0.5,1,2", {}, [[1, 2, 3], [0.5, 1, 2]]),
        ("1,0\n1,1\n0,0", {}, [[1, 0], [1, 1], [0, 0]]),
        ("0,6+0,8i\n1,2+-0,3i", {}, [[0.6 + 0.8j, 1.2 - 0.3j]]),
        ("0,6+0,8i;1,2", {}, [[0.6 + 0.8j, 1.2]]),
        ("0,5\n0,25", {"decimal_comma": True}, [[0.5, 0.25]]),
        ("0,5\n0,25", {"decimal_comma": False}, [[0, 5], [0, 25]]),
        ("1,2;3,4", {"decimal_comma": True}, [[1.2, 3.4]]),
        ("1,2;3,4", {"decimal_comma": False}, [[1, 2], [3, 4]]),
        ("0,1\n0.5,1.25\n-2.0,3.5", {"header": True}, REAL),
        ("0,1\n0.5,1.25", {"header": False}, [[0, 1], [0.5, 1.25]]),
        ("2.4GHz,5GHz\n0.5,1.25\n-2.0,3.5", {"header": True}, REAL),
        ("0,0.5,1.25\n1,-2.0,3.5", {"index": True}, REAL),
        ("0,0.5\n1,3.5", {"index": False}, [[0, 0.5], [1, 3.5]]),
        ("1,2,3,-4\n0.5,6,7,8.5", {"re_im": True}, PAIRS),
        ("re1,re2,im1,im2\n1,3,2,-4\n0.5,7,6,8.5", {}, PAIRS),
        ("re1,re2,im1,im2\n1,3,2,-4\n0.5,7,6,8.5", {"re_im": True}, PAIRS),
        ("im_b,re_a,re_b,im_a\n-4,1,3,2\n8.5,0.5,7,6", {}, PAIRS),
        ("user,re,im\n1,1,2\n2,3,-4", {}, PAIRS[:1]),
        ("1.0 +2.0i 3.0 -4.0i\n0.5 +6.0i 7.0 +8.5i", {}, PAIRS),
        ("[[[1,2],[3,-4]],[[0.5,6],[7,8.5]]]", {"re_im": True}, PAIRS),
        ("1 -2i\n3i 4", {}, [[1, -2j], [3j, 4]]),
        ("A = [1 2]\nB = [3 4]", {"variable": "B"}, [[3, 4]]),
        ('{"a": {"b": [1, 2]}, "c": [3, 4]}', {"variable": "a.b"}, [[1, 2]]),
        ("3,4i\n0,0", {"normalize": True}, [[3 * 0.4, 4j * 0.4], [0, 0]]),
    ],
)
def test_shapes_and_options(read, content, options, expected):
    assert read(content, **options) == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no numbers"),
        ("a,b\n", "no numbers"),
        ("1.0,2\n3", "row 2, column 2: this row has 1 column and row 1 has 2"),
        ("1,2,\n3,4,5", "row 2, column 3"),
        ("# c\n\n1,2\n3,x", "row 4, column 2: cannot read 'x'"),
        ("a,b,c\n1,,2\n3,,4", "row 2, column 2: it is empty"),
        ("re1,im1,re2,im2\n1,2,3,\n3,4,5,", "row 2, column 4: it is empty"),
        ("1,,2", "row 1, column 2: it is empty"),
        ("abc,1,2\n3,4,5", "row 1, column 1"),
        ("1+2x,3+4x\n1,2", "row 1, column 1"),
        ("NaN,NaN\n1,2", "row 1, column 1.*NaN"),
        ("NA,NA\n1,2", "row 1, column 1.*missing"),
        ("1,2\n#N/A,3\n4,5", "row 2, column 1.*missing"),
        ("1,2\n#DIV/0!,3\n4,5", "row 2, column 1.*missing"),
        ("1,2\n3,-Inf", "row 2, column 2.*infinite"),
        ("1,1e999", "row 1, column 2"),
        ("1_000,2", "row 1, column 1"),
        ("2024-01-05,1,2\n2024-01-06,3,4", "row 1, column 1.*date"),
        ("1.5,(2.5)", "row 1, column 2.*negative"),
        ("1.5,50%", "row 1, column 2"),
        ("1.234;0,5\n6;7,5", "row 1, column 1.*thousands"),
        ("1.234,5;1\n2,5;3", "row 1, column 1.*thousands"),
        ('0.5,"1,234.5"\n2,3', "row 1, column 2.*thousands"),
        ("0,5;1\n" * 300 + "1;2.160", "row 301, column 2.*thousands"),
        ("1 -2i", "row 1, column 1.*one gain or two"),
        ("1 -1, 2", "row 1, column 1.*one gain or two"),
        ("mag,phase\n1,2", "--phase-unit"),
        ("trial,user,h\n1,1,0.5\n1,2,3\n2,1,4", "repeats a user"),
        ("[1 2; 3]", "row 2, column 2"),
        ("[1 2", "not closed"),
        ("[1 2; 3 4] 5", "around the brackets"),
        (str(np.arange(2000.0)), "not printed"),
        (str(np.ones((2000, 2))), "outside the brackets"),
        ("A = [1 2]\nB = [3 4]", "'A', 'B'.*--variable"),
        ("H =\n Columns 3 through 4\n 1 2", "whole matrix"),
        ("[[1, 2], [3]]", "row 2 does not have 2"),
        ("[[1, null]]", "row 1, column 2: null"),
        ("[1, true]", "true is not a number"),
        ("[[1, NaN]]", "NaN"),
        ('{"h": [1, 2]', "not JSON"),
        ('{"h": [1], "h": [2]}', "same name"),
        ("[" * 100_000, "nested"),
        ("[[[1,2],[3,4]],[[5,6],[7,8]]]", "2 × 2 × 2.*--user-axis.*--re-im"),
        (b"\x00\x00\x00\x00\x01\x02", "neither text"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
        (b"\x1f\x8b\x08", "unpack"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_what_is_faulty_is_refused_with_its_place(read, content, cause):
    with pytest.raises(cg.CnfGeomError, match=cause):
        read(content)


@pytest.mark.parametrize("shape", [(1, 30), (3, 11), (2, 2)])
@pytest.mark.parametrize("scale", [1, 1e-6, 1e3])
def test_what_numpy_prints_and_saves_reads_back(read, tmp_path, shape, scale):
    h = cg.rayleigh_channels(*shape, seed=1) * scale
    for array in (h, h[0], h.real, (h / scale).round(2)):
        for show in (str, repr):
            np.testing.assert_allclose(read(show(array)), np.atleast_2d(array), rtol=1e-5)
        for delimiter in " ,\t":
            np.savetxt(tmp_path / "saved", array, delimiter=delimiter, header="gains")
            assert np.array_equal(cg.read_channels(tmp_path / "saved"), np.atleast_2d(array))


def test_a_long_table_is_read_in_steps_and_its_faults_are_placed(read, monkeypatch):
    monkeypatch.setattr("cnfgeom.files.text._lines.STEP_BYTES", 7)
    monkeypatch.setattr("cnfgeom.files.text._body._BLOCK_CHARACTERS", 500)
    monkeypatch.setattr("cnfgeom.files.text._entries._BLOCK", 9)
    rows = [f"−{k}.5,{k}i" for k in range(1000)]
    assert read("\r\n".join(rows), re_im=False, index=False) == [
        [-k - 0.5, k * 1j] for k in range(1000)
    ]
    rows[900] = "1,2x"
    with pytest.raises(cg.CnfGeomError, match="row 901, column 2"):
        read("\r\n".join(rows))


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("text._lines.MAX_LINES", "1\n" * 11),
        ("text._lines.MAX_STREAM_BYTES", "1,2,3,4,5,6"),
        ("text._text.MAX_NESTED_TEXT_BYTES", "[1,2,3,4,5,6]"),
        ("text._text.MAX_NESTED_TEXT_BYTES", "h = [1 2 3 4 5 6]"),
        ("text._lines.MAX_ROW_CHARACTERS", "1,2,3,4,5,6"),
        ("_options.MAX_GAINS", "1,1,1\n" * 4),
    ],
)
def test_text_past_a_limit_is_refused(read, monkeypatch, limit, content):
    assert read(content)
    monkeypatch.setattr(f"cnfgeom.files.{limit}", 10)
    with pytest.raises(cg.CnfGeomError, match="over"):
        read(content)
