"""The reader's rules, kind by kind: a plain reading, a warning for a doubt, or a refusal."""

import io
import logging

import numpy as np
import pandas as pd
import pytest

import cnfgeom as cg

pytestmark = pytest.mark.filterwarnings("error")
H = np.array([[0.5 + 1.25j, -0.75 - 0.5j], [-1.25 + 0.5j, 0.25 - 2j], [1.5 + 0.25j, 0.125 + 1j]])
FRAME = pd.DataFrame(H, columns=["h1", "h2"])
PARTS = pd.DataFrame(H.view(float), columns=["h1_re", "h1_im", "h2_re", "h2_im"])
LEVELS = pd.concat({"real": pd.DataFrame(H.real), "imag": pd.DataFrame(H.imag)}, axis=1)
ODD = [[17.3], [4.1], [0.9]]


def printf(form, between=" ", end="\n"):
    return "".join(between.join(form % (z.real, z.imag) for z in row) + end for row in H)


def saved(*arrays, **options):
    np.savetxt(text := io.StringIO(), np.column_stack(arrays), **options)
    return text.getvalue()


def headed(header, *arrays):
    return saved(*arrays, header=header, comments="", delimiter=",")


BODY = printf("%g%+gi", ",")
BY_USER = "".join(saved(H[:, k], header=f"user {k}") for k in (0, 1))
POLAR = np.dstack([abs(H), np.angle(H, deg=True)]).reshape(3, 4)
RADIANS = np.dstack([abs(H), np.angle(H)]).reshape(3, 4)
DECIBELS = np.dstack([20 * np.log10(abs(H)), np.angle(H, deg=True)]).reshape(3, 4)
NUMBERS = ["%f+j%f", "%f+i%f", "%f+%fi", "%f + %f i", "%f + j %f", "%f + j%f", "%f+j*%f", "%f+%f*i"]
NUMBERS += ["%8.4f + j%8.4f", "%8.4f + %8.4fi", "%f %+fj", "%e%+ei", "(%f,%f)", "complex(%g, %g)"]
NUMBERS += [
    "%f +%fi",
    "%f +j%f",
    "%f +j %f",
    "%f %+f i",
    "%f + 1i*%f",
    "%g + %g*I",
    "%g + %gim",
    "%f+j(%f)",
    "Complex(%g, %g)",
    "%gf0 + %gf0im",
]

READ = [
    *(printf(form, between) for form in NUMBERS for between in (" ", ", ", "\t", ";")),
    *(printf(form).replace(".", ",") for form in ("%f + %f*I", "%f + j %f", "%f + %fim")),
    # Headers, in a comment or not
    saved([10, 20, 30], H, header="snr,h1,h2", delimiter=","),
    saved([10, 20, 30], H, header="snr,h1,h2"),
    saved(ODD, H, header="snr alice bob"),
    saved([10, 20, 30], H, header="snr left right"),
    saved([10, 20, 30], H, header="Run of 5 May\ncolumns: SNR (dB), h1, h2\nby the lab"),
    saved(ODD, H.view(float), header="freq (Hz) re1 im1 re2 im2", comments="% "),
    saved(H.view(float), header="hr1 hi1 hr2 hi2"),
    saved(ODD, H, header="snr user 1 user 2", comments=""),
    saved(ODD, H, header="1: snr 2: h1 3: h2"),
    saved(ODD, H, header="snr | h1 | h2"),
    saved(ODD, H, header="snr h1 h2", comments="! "),
    *(
        f"% {remark}\n{body}"
        for body in (BODY, printf("%g%+gi"))
        for remark in [
            "real and imaginary parts are N(0,1/2)", "real imag", "real valued", "time varying",
            "real part first, imaginary part second", "magnitude and phase were calibrated",
            "each column is a user, at SNR 20",
        ]
    ),
    saved(H, header="time series"),
    saved(H, header="phase noise"),
    saved(H, header="Rayleigh channel", footer="end"),
    *(
        headed(f"{label},h1,h2", ODD, H)
        for label in [
            "distance_m", "Distance (m)", "dist", "SNRdB", "snr_dB", "SNR [dB]", "EbN0",
            "Eb/N0 (dB)", "freq_GHz", "fileIndex", "Time (s)", "timestamp_us", "PathLoss_dB",
            "RSSI", "packet_id", "temperature", "#",
        ]
    ),
    headed("h1,speed,h2", H[:, 0], ODD, H[:, 1]),
    "h1,h2,scenario\n" + printf("%g%+gi", ",", ",urban\n"),
    "time,h1,h2\ns,V,V\n" + "".join(f"0.{k},{row}\n" for k, row in enumerate(BODY.split())),
    headed("alice,bob", H),
    headed("h_r,h_i", H),
    headed("tx1,tx2", H),
    headed("frequency_response,time", H),
    *(
        headed(header, H.view(float))
        for header in [
            "h1r,h1i,h2r,h2i", "Hr_1,Hi_1,Hr_2,Hi_2", "hreal1,himag1,hreal2,himag2",
            "reH1,imH1,reH2,imH2", "In-phase 1,Quadrature 1,In-phase 2,Quadrature 2",
            "real(h1),imag(h1),real(h2),imag(h2)", "h1.re,h1.im,h2.re,h2.im",
            "Realteil 1,Imaginärteil 1,Realteil 2,Imaginärteil 2", "a_I,a_Q,b_I,b_Q",
            "real1,img1,real2,img2", "hRe,hIm,gRe,gIm",
        ]
    ),
    headed("mag1,phase1_deg,mag2,phase2_deg", POLAR),
    headed("|h1|,∠h1 (°),|h2|,∠h2 (°)", POLAR),
    headed("Amplitude A,Angle A [degrees],Amplitude B,Angle B [degrees]", POLAR),
    headed("mag1,ang1,mag2,ang2\n-,deg,-,deg", POLAR),
    headed("abs_h1,arg_h1_rad,abs_h2,arg_h2_rad", RADIANS),
    headed("S21 (dB),S21 (deg),S31 (dB),S31 (deg)", DECIBELS),
    saved(DECIBELS, header="gain1_dB phase1_deg gain2_dB phase2_deg"),
    "\n".join("  ".join(f"{abs(z)} ∠ {np.angle(z, deg=True)} deg" for z in row) for row in H),
    "\n".join(",".join(f"{abs(z)}*exp(1j*{np.angle(z)})" for z in row) for row in H),
    headed("S21 Log Mag,S21 Phase(°),S31 Log Mag,S31 Phase(°)", DECIBELS),
    printf("%g %+g i", ", "),
    LEVELS.to_csv(index=False),
    LEVELS.rename(columns="h{}".format, level=1).rename_axis("trial").to_csv(),
    # What stands around the numbers
    f"2024-05-17 14:02\n{BODY}",
    FRAME.to_csv() + "Total,0.75+2i,-0.375-1.5i\nMean,0.25+0.67i,-0.125-0.5i\n",
    FRAME.set_axis([1, 2, 3]).to_csv(index_label="k"),
    headed("AP,near,far", [4, 9, 2], H),
    headed("near,far,Test no.", H, [4, 9, 2]),
    pd.DataFrame(H).assign(snr=20).to_csv(index=False),
    f"!Keysight,N5222B\nBEGIN CH1_DATA\nS21,S31\n{BODY}END\n",
    "".join(f",{line}\n" for line in pd.DataFrame(H).to_csv().split()),
    "3 2\n" + printf("%g%+gi", " ").replace(" ", ",").replace("3,2", "3 2"),
    "3\n" + BODY,
    f"%{{\n1,2\n%}}\n{BODY}",
    "Real part:\n" + saved(H.real) + "\nImaginary part:\n" + saved(H.imag),
    saved(H.imag, header="imag(H)") + saved(H.real, header="real(H)"),
    f"H_re = {H.real.tolist()}\nH_im = {H.imag.tolist()}",
    'h1,h2,note\n0.5+1.25i,-0.75-0.5i,"a #1\n\n# b"\n-1.25+0.5i,0.25-2i,"x % y z"\n'
    '1.5+0.25i,0.125+1i,',
    # pandas
    FRAME.to_csv(),
    FRAME.assign(snr=20).to_string(),
    pd.concat([FRAME, FRAME.abs().agg(["mean", "std", "min", "max"])]).to_csv(),
    pd.concat([FRAME, FRAME.abs().describe()]).to_csv(),
    FRAME.to_string() + "\nRMS 1.5 2",
    FRAME.to_json(),
    FRAME.assign(snr=20).to_json(orient="records"),
    FRAME.assign(snr=20).to_json(orient="records", lines=True),
    FRAME.assign(snr=20).to_json(orient="split"),
    FRAME.to_json(orient="index"),
    PARTS.to_json(),
    PARTS.to_json(orient="table"),
    PARTS.assign(trial=[1, 2, 3]).to_json(orient="records"),
    PARTS.to_csv(sep=";", decimal=","),
    f'{{"snr_db": [0, 10, 20], "H_real": {H.real.tolist()}, "H_imag": {H.imag.tolist()}}}',
    # Prints
    "{{" + printf("%g` + %g` I", ", ", "}, {")[:-3] + "}",
    f"single({H.tolist()})",
    "H =\n" + "".join(f"  Column {k + 1}\n{saved(H[:, k])}" for k in (0, 1)),
    f"Array({H.tolist()},\n      dtype=complex64, weak_type=True)",
    f"H = tensor({H.tolist()},\n       device='cuda:0', grad_fn=<MulBackward0>)",
    f"Parameter containing:\ntensor({H.tolist()}, dtype=torch.complex128, requires_grad=True)",
    f"<tf.Variable 'h:0' shape=(3, 2) dtype=complex128, numpy=\n{H!r}>",
    f"import numpy as np\nH = np.array({H.T.tolist()}, dtype=np.complex64).T",
    f"In [3]: H\nOut[3]: \n{H!r}",
    f"Channel matrix:\n{H}",
    f"H: {H}",
    repr([*H]),
    "ComplexF64[" + printf("%g + %gim", " ", "; ")[:-2] + "]",
    "julia> H\n3×2 adjoint(::Matrix{ComplexF64}) with eltype ComplexF64:\n" + printf("%g%+gim"),
    "> H\n  a b\n" + "".join(f"[{k + 1},] {BODY.split()[k].replace(',', ' ')}\n" for k in range(3)),
    " [,1]\n[1,] 0.5+1.25i\n[2,] -1.25+0.5i\n[3,] 1.5+0.25i\n [,2]\n[1,] -0.75-0.5i\n[2,] 0.25-2i\n"
    "[3,] 0.125+1i",
    "Out[2]= {{0.5 + 1.25 I, -0.75 - 0.5 I}, {-1.25 + 0.5 I,\n 0.25 - 2. I},"
    " {3/Sqrt[4] + I/4, 1.25*^-1 + 1. I}}",
    "Matrix([[1/2 + 5*I/4, -3/4 - I/2], [-5/4 + I/2, 1/4 - 2*I], [3/2 + I/4, 1/8 + I]])",
    "H = 1/8*[4-10i -10-4i 12-2i\n -6+4i 2+16i 1-8i]';",
]  # fmt: skip


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "h").write_text(content, encoding="utf-8")
        return cg.read_channels(tmp_path / "h", **options)

    return read


@pytest.mark.parametrize("content", READ, ids=lambda text: ascii(text)[1:45])
def test_each_form_is_read(read, content):
    np.testing.assert_allclose(read(content), H, rtol=1e-14)


@pytest.mark.parametrize(
    ("content", "flag", "answer"),
    [
        (headed("mystery,h1,h2", ODD, H), "--index", {"index": True}),
        (headed("d1,h1,d2,h2", ODD, H[:, 0], ODD, H[:, 1]), "--columns", {"columns": ["2", "4"]}),
        (headed("humidity,alice,bob", [45, 52, 47], H), "--columns", {"columns": "2-3"}),
        (headed("angle_deg,h1,h2", ODD, H), "--columns", {"columns": "2:3"}),
        (headed("t,re1,im1,re2,im2", ODD, H.view(float)), "--columns", {"columns": "2-5"}),
        (headed("x1,y1,x2,y2", H.view(float)), "--re-im", {"re_im": True}),
        (headed("h1_x,h1_y,h2_x,h2_y", H.view(float)), "--re-im", {"re_im": True}),
        (headed("h1,h1_j,h2,h2_j", H.view(float)), "--re-im", {"re_im": True}),
        (saved(ODD, H, header="The first column is the SNR"), "--columns", {"columns": "2-3"}),
        (saved([2.4e9, 2.5e9, 2.7e9], H), "--index", {"index": True}),
        (saved(H.view(float), header="I/Q samples"), "--re-im", {"re_im": True}),
        (BODY + "0.25+0.667i,-0.125-0.5i\n", "--footer 1", {"footer": 1}),
        (BODY + "0.75+2i,-0.375-1.5i\n1,1\n", "--footer 2", {"footer": 2}),
        (saved(ODD, H, header="distance left right"), "--header", {"header": True}),
        (FRAME.set_axis([*"abc"]).to_csv() + "Mean,1,2\n", "'Mean'.*--footer", {"footer": 1}),
        (FRAME.to_csv() + "spread,1,2\n", "'spread'.*--footer", {"footer": 1}),
        (headed("x1,x2,y1,y2", H.real, H.imag), "pairs", {"columns": "1,3,2,4", "re_im": True}),
        (FRAME.set_axis([0, 2], axis=1).iloc[[0, 1, 2, 0]].to_csv(index=False), "--header",
         {"header": True, "footer": 1}),
        (saved(H.view(float), header="h1 h2"), "may name columns", {"re_im": True}),
        (printf("%f %fi"), "--re-im", {"re_im": True}),
        ("3,2\n" + BODY, "--header", {"header": True}),
        (FRAME.T.to_csv(), "--user-axis", {"user_axis": 0}),
        (BY_USER, "--user-axis", {"user_axis": 0}),
        ("\n".join(saved(row) for row in H), "--user-axis", {"user_axis": 1}),
        (headed("tx,a,b,c", [1, 2], H.T), "--user-axis", {"user_axis": 0}),
    ],
    ids=lambda value: ascii(value)[1:30],
)  # fmt: skip
def test_a_warning_names_the_flag_that_gives_the_other_reading(read, content, flag, answer):
    with pytest.warns(cg.ReadingWarning, match=flag):
        read(content)
    np.testing.assert_allclose(read(content, **answer), H, rtol=1e-14)


@pytest.mark.parametrize(
    ("content", "cause", "answer", "shape"),
    [
        ("# time alice\n0.5 1.5\n2.5 0.5", "may name.*--no-header", {"header": False}, (2, 2)),
        ("# snr,h\n10,0.5,1.5\n20,2.5,0.5", "may name columns", {"columns": "1-3"}, (2, 3)),
        ("h1,h2\n1,5,1,25", "may name columns", {"header": False}, (1, 4)),
        ("# snr,2.4GHz\n0.5,1.5,2", "may name columns", {"header": False}, (1, 3)),
        ("# magnitude and phase\n0.5 30\n2.5 45", "says.*--re-im", {"re_im": False}, (2, 2)),
        ("0.5 1.5\n% the imaginary parts follow\n2.5 0.5", "--re-im", {"re_im": False}, (2, 2)),
        ("0\n0.5\n-1.2", "number the columns.*left out", {"header": True}, (1, 2)),
        ("0,1\n2,-1", "number the columns.*as gains", {"header": False}, (2, 2)),
        ("3\n2\n" + "0.5\n" * 6, "the size", {"header": False, "footer": 0}, (1, 8)),
        ("# Sample A\n1 2\n3 1", "a remark, but", {"header": False}, (2, 2)),
        ("distance left right\n17.3 5 2.5\n4.1 1 3", "the header, but", {"header": True}, (2, 2)),
        ("user,eve,jammer\n1,0.5,2\n1,0.3,1", "may be a user", {"columns": "2-3"}, (2, 2)),
        ("case,a,b\nbest,2,3\nworst,0.1,1\naverage,1,1.5", "'average'", {"footer": 0}, (3, 2)),
        (",a,b\nmean,0.5,2\n0,0.3,1.5\n1,0.7,2.5", "'mean'", {"footer": 0}, (3, 2)),
        (pd.DataFrame(np.eye(300, 2) / 2).to_csv() + "peak,1,2", "'peak'", {"footer": 0}, (301, 2)),
        (saved(np.eye(2, 40) / 2), "axis 0.* 2 users", {"user_axis": 1}, (2, 40)),
        ('{"snr": [0, 10, 20]}', "labels", {"variable": "snr"}, (1, 3)),
        ("two users\n0 2\n3 4", "a remark, but", {"header": False}, (2, 2)),
        ("X,Y\n0.5,1.5", "--re-im", {"re_im": False}, (1, 2)),
        ("0.5 1.25 i\n0.3 2.5 i", "only i", {"re_im": False}, (2, 3)),
        ("re1,im1,re2\n1,2,3", "'re2'.*one part", {"columns": "1-3"}, (1, 2)),
        ("h1_dB,h2_dB\n-3,-10", "decibels", {"columns": "1-2"}, (1, 2)),
        ("# gains in dB\n-3 -10.5", "decibels", {"columns": "1-2"}, (1, 2)),
        (saved([0, 5, 10, 15], [0.3, 1.2, -0.4, 0.8]), "labels.*--index", {"index": False}, (4, 2)),
        ("2400000000 0.5 0.3\n2410000000 0.1 -0.2", "labels.*--index", {"index": False}, (2, 3)),
        ("1,1,0.5+1i\n1,2,0.3-1i\n2,1,0.1+1i\n2,2,0.7+2i", "labels", {"columns": "1-3"}, (4, 3)),
        ("1,0.5\n2,0.3\n3,0.7", "counts the rows.*as a user", {"index": False}, (3, 2)),
        ("1,0.5,1\n2,0.3,1.5\n3,0.7,4\n4,0.1,2", "counts.*left out", {"index": True}, (4, 2)),
        ("0,1\n0.5,1.25", "number the columns", {"header": True}, (1, 2)),
        ("1,2,3\n0.5,1.25,0.3", "number the columns", {"header": False}, (2, 3)),
        ("1,5\n2,7\n3,1\n9,4\n15,17", "is the sum", {"footer": 0}, (5, 2)),
        ("trial,h\n1,0.5\n1,0.3\n2,0.1\n2,0.7", "several rows", {"columns": "h"}, (1, 4)),
        ("0,5\n0,25", "row 1, column 1.*--decimal-comma", {"decimal_comma": False}, (2, 2)),
        ("0,05,1,25\n3,5,2,5", "--decimal-comma", {"decimal_comma": False}, (2, 4)),
        ("1,234;5\n6;7,890", "--decimal-comma", {"decimal_comma": True}, (2, 2)),
        ("1,2;3,4", "--decimal-comma", {"decimal_comma": True}, (1, 2)),
        (saved(np.eye(4, 100) / 2), "axis 0.* 4 users", {"user_axis": 1}, (4, 100)),
        (pd.DataFrame(H.real.T).to_json(), "may count the rows", {"user_axis": 1}, (2, 3)),
        ('{"H_dB": [-3, -10]}', "decibels.*--variable", {"variable": "H_dB"}, (1, 2)),
        ('{"H_imag": [0.5, 1.5]}', "one part", {"variable": "H_imag"}, (1, 2)),
        ('{"H": "low", "w": [0.5, 1.5]}', "may be in 'H'", {"variable": "w"}, (1, 2)),
        ('{"H": [1, 2], "W": [1, 2, 3]}', "may be in 'W'", {"variable": "H"}, (1, 2)),
        ('{"x": [0, 10], "a": "1+i", "b": "2i"}', "'a', 'b'.*--columns", {"variable": "x"}, (1, 2)),
    ],
    ids=lambda value: ascii(value)[1:30],
)  # fmt: skip
def test_a_doubt_leaves_the_reading_and_a_flag_ends_it(read, content, cause, answer, shape):
    with pytest.warns(cg.ReadingWarning, match=cause) as caught:
        plain = read(content)
    assert plain.shape == shape and np.array_equal(read(content, **answer), plain)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1,0.1i\n1,0.02i\n1,-0.03\n1,0.1", [[1, 0.1j], [1, 0.02j], [1, -0.03], [1, 0.1]]),
        ("SNR sweep results\n5 1.5 2\n10 0.5 1", [[5, 1.5, 2], [10, 0.5, 1]]),
        ("tx,rx\n3,2\n1,4", [[3, 2], [1, 4]]),
        ("RIS no,RIS yes\n3,2.5\n1,4", [[3, 2.5], [1, 4]]),
        ("no RIS,with RIS\n0.3,2\n1,4", [[0.3, 2], [1, 4]]),
        ("h_10dB,h_20dB\n0.5,1.5", [[0.5, 1.5]]),
        ("j2,j5\n1,2", [[2j, 5j], [1, 2]]),
        ("h1,h2_re,h2_im\n1,2,3", [[1, 2 + 3j]]),
        ("1,2,3\n4,5,6\n7,8,9", [[1, 2, 3], [4, 5, 6], [7, 8, 9]]),
        ("time north south\n0.1 5.5 2\n0.2 1 3\n0.3 4 2.5", [[5.5, 2], [1, 3], [4, 2.5]]),
        ("# snr,2.4GHz,5G\n10,0.5,1.5", [[0.5, 1.5]]),
        ("name,h1,h2\nrun1,0.5,1\nrun2,2,3\nMean:,1.25,2", [[0.5, 1], [2, 3]]),
        ("site,h1,h2\nHall,0.5,1\nStd office,2,3", [[0.5, 1], [2, 3]]),
        ("case,h1,h2\nLOS,0.5,1\nTotal blockage,2,3", [[0.5, 1], [2, 3]]),
        (pd.Series([1 + 2j, 0.5 - 1j]).to_csv(index=False), [[1 + 2j, 0.5 - 1j]]),
        ("relay,direct\n1,0.5+1j\n1,0.3-1j", [[1, 0.5 + 1j], [1, 0.3 - 1j]]),
        ("BS,relay,UE\n1,0.5,0.2\n1,0.3,0.7", [[1, 0.5, 0.2], [1, 0.3, 0.7]]),
        ("relay,left,right\n1,0.5,0.2\n1,0.3,0.7", [[1, 0.5, 0.2], [1, 0.3, 0.7]]),
        ("# Trial A\n1 0.5", [[1, 0.5]]),
        ("# L=3 N=6\n1.5 0.5 2", [[1.5, 0.5, 2]]),
        ("SNR 10dB L3\n1.5 0.5 2", [[1.5, 0.5, 2]]),
        ("h_d,h_r,h_i\n1.2,0.5,0.3", [[1.2, 0.5, 0.3]]),
        ("trial,temp A,temp B,temp C\n1,1.2,0.5,0.3", [[1.2, 0.5, 0.3]]),
        ("h1,h2,g1,g2\n1.2,0.5,0.3,2", [[1.2, 0.5, 0.3, 2]]),
        ("2\n2\n0.5 1\n2 3", [[0.5, 1], [2, 3]]),
        ('{"H20dB": [0.5, 1.5]}', [[0.5, 1.5]]),
        ('{"draws": [[0.5, 1], [2, 3]], "L": 2}', [[0.5, 1], [2, 3]]),
        ('{"temp": [0.5, 3, 1]}', [[0.5, 3, 1]]),
        (saved(np.eye(2, 16) / 2), (np.eye(2, 16) / 2).tolist()),
        ('{"snr": [0, 10], "result": [1, 2]}', [[1, 2]]),
        ('{"Hest": [1, 2], "h0": 1, "g": 2}', [[1, 2]]),
        (pd.DataFrame(H.real).to_json(), H.real.tolist()),
        ("h_direct,h_eve\n0.5,1.5\n2.5,0.5", [[0.5, 1.5], [2.5, 0.5]]),
        ("a,b,c,d,e,f,g,h\n1,2,3,4,5,6,7,8.5", [[1, 2, 3, 4, 5, 6, 7, 8.5]]),
        ("# two users\n0.5 1.5\n2.5 0.5", [[0.5, 1.5], [2.5, 0.5]]),
        ("# Rayleigh fading channel\n0.5 1.5 2", [[0.5, 1.5, 2]]),
        ("# time series\n0.5 1.5", [[0.5, 1.5]]),
        ("# index modulation\n0.5 1\n1.5 2\n-0.5 3.5", [[0.5, 1], [1.5, 2], [-0.5, 3.5]]),
        ("# channels, normalised\n0.5 1.5", [[0.5, 1.5]]),
        ("1 - i + 2, 1", [[3 - 1j, 1]]),
        ("1 - i + 2", [[3 - 1j]]),
        ("idata,qdata\n0.5,1.5", [[0.5 + 1.5j]]),
        ('{"H_10dB": [0.5, 1.5]}', [[0.5, 1.5]]),
        ("# real channel\n0.5 1.5", [[0.5, 1.5]]),
        ("# user gains\n1 2i\n1 0.5", [[1, 2j], [1, 0.5]]),
        ("direct,relay\n3,1\n0,2", [[3, 1], [0, 2]]),
        (repr(FRAME.h1), [H[:, 0].tolist()]),
        ("Rayleigh channel\n0.5 1.5", [[0.5, 1.5]]),
        ("Our two links\n# snr h1 h2\n9 0.5 1.5", [[0.5, 1.5]]),
        ("h[0],h[1]\n0.5,1.5", [[0.5, 1.5]]),
        ("h[0],0.5\nh[1],1.5", [[0.5, 1.5]]),
        ("1 1i -1 -1i\n1i 1 1i 1", [[1, 1j, -1, -1j], [1j, 1, 1j, 1]]),
        ("1+j 2 i", [[1 + 1j, 2, 1j]]),
        ("[1 + i 2]", [[1 + 1j, 2]]),
        ("2,2\n1,3\n4,5", [[2, 2], [1, 3], [4, 5]]),
        ("[1] 0.5+1i 2.0+0i\n[3] 0.0-1i", [[0.5 + 1j, 2, -1j]]),
        ("h <- c(0.5+1i, 2)", [[0.5 + 1j, 2]]),
        ("((0.5+1j), (2+0j))", [[0.5 + 1j, 2]]),
        ("2-element Vector{ComplexF64}:\n 0.5 + 1.0im\n 2.0 - 0.0im", [[0.5 + 1j, 2]]),
        ('{"snr_db": 20, "h": 0.5}', [[0.5]]),
    ],
)  # fmt: skip
def test_what_only_looks_doubtful_is_read(read, content, expected):
    assert read(content).tolist() == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("! a comment\n# MHz S RI R 50\n1 2 3", "Touchstone"),
        (FRAME.melt().to_csv(index=False), "repeats a user"),
        ("Re,0.5,1.5\nIm,2.5,1", "'Re' is no channel"),
        ("snr,10,20\nh1,0.5,1.5\nh2,2.5,1", "'snr' is no channel"),
        ("H = [1 2; 3 4];\nH(1,2) = 5;", "'H', 'H.1,2.'"),
        ("H:\n- 0.5\n- 1.5", "minus signs or a list"),
        ("A: tensor([1, 2])\nB: tensor([3, 4])", "outside the brackets"),
        (repr(pd.DataFrame(np.ones((99, 2)))), "pandas has left part"),
        ("1/2 + 1/3 i", "one gain or two"),
        ("1/2 + sqrt(3)/2 i", "one gain or two"),
        ("1/2 + i sqrt(3)/2", "one gain or two"),
        (headed("mag1,ang1,mag2,ang2", POLAR), "'ang1'.*--phase-unit"),
        ("mag,phase_deg\n-3,10", "negative.*decibels"),
        ("0.8,30°\n0.5,45°", "an angle is not a gain"),
        (printf("%f j%f"), "'j-0.5.* a sum or a product"),
        ("0.5+j 1.25", "one gain or two"),
        ("3×2 Matrix{Float64}:\n 1.0 2.0\n 3.0 4.0", "states 6 gains and shows 4"),
        ("30×2 Matrix{Float64}:\n 1.0 2.0\n ⋮ ⋮", "not printed"),
        ('{"snr_db": 20, "H": ["n/a", "n/a"]}', "'n/a' marks a missing value"),
        ('{"snr_db": 20, "H": ["low", "high"]}', "'H' .*text"),
        ("(0.5, 1.5)\n(2.5, 1)", "one gain or two"),
        ('{"snr_db": 20, "H": ["n/a", 1]}', "'n/a' marks a missing value"),
        ('{"snr_db": 20, "H": ["oops", 1]}', "cannot read 'oops'"),
        ('{"K": 3, "data": [[{"x": 1}]]}', "--variable"),
        ('{"snr": [0, 10], "h1": 0.5, "h2": 1}', "'h1'.*--columns"),
        ("H = abs([1 2i])", "'abs' is none of"),
        ("H = reshape([1 2 3 4], 2, 2)", "around the brackets"),
        ("H = [1 2; 3 4]^2", "around the brackets"),
        ("H = complex([1 2], [3 4])", "around the brackets"),
        ("H = np.array([[1, 2]]).conj()", "around the brackets"),
        ("[[1;2] [3;4]]", "several matrices"),
    ],
    ids=lambda value: ascii(value)[1:30],
)
def test_a_refusal_names_the_cause(read, content, cause):
    with pytest.raises(cg.CnfGeomError, match=cause):
        read(content)


@pytest.mark.parametrize(
    "words", ["Delay spread low", "# Delay spread low", "distance left right", "# snr,h"]
)
def test_either_form_of_header_ends_its_warning_and_keeps_every_channel(read, words):
    content = saved(abs(H.real), abs(H.imag[:, 0]), header=words, comments="")
    with pytest.warns(cg.ReadingWarning, match="--header or --no-header"):
        read(content)
    assert read(content, header=False).shape == (3, 3)
    assert read(content, header=True).shape == (3, 3 if "," in words else 2)


def test_workbooks_from_pandas(tmp_path):
    path, networks = tmp_path / "h.xlsx", np.arange(12).reshape(2, 3, 2) ** 2 / 8
    index = pd.MultiIndex.from_product([[1, 2], [1, 2, 3]], names=["trial", "rx"])
    pd.DataFrame(networks.reshape(6, 2), index, ["h1", "h2"]).to_excel(path)  # merges the trials
    assert np.array_equal(cg.read_channels(path, keep_axes=True), networks)
    pd.Series([0.5, -1.25]).to_excel(path, index=False)
    with pytest.warns(cg.ReadingWarning, match="--header"):
        assert cg.read_channels(path).tolist() == [[0.5, -1.25]]
    pd.DataFrame(H.imag).to_excel(path, sheet_name="Q")
    with pytest.warns(cg.ReadingWarning, match="one part"):
        cg.read_channels(path)


def test_flags_settle_what_has_no_reading(read):
    radians = saved(RADIANS, header="mag1 ang1 mag2 ang2")
    np.testing.assert_allclose(read(radians, phase_unit="rad"), H, rtol=1e-14)
    by_user = f"h1 = {H[:, 0].tolist()}\nh2 = {H[:, 1].tolist()}"
    assert np.array_equal(read(by_user, columns="h1,h2"), H)


def test_the_logger_is_told_what_was_chosen(read, caplog):
    caplog.set_level(logging.INFO, "cnfgeom")
    read(headed("alice,bob", H))
    read(headed("snr,h1,h2", ODD, H))
    read('{"snr": 3, "H": [1, 2]}')
    assert [record.levelname for record in caplog.records] == ["INFO"] * 3
    assert "gains in 'alice', 'bob'" in caplog.messages[0]
    assert "gains in 'h1', 'h2'; left out 'snr'" in caplog.messages[1]
    assert "from 'H' in" in caplog.messages[2] and "left out 'snr'" in caplog.messages[2]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": [0, 1]}, "must be text"),
        ({"columns": "h3"}, "no column 'h3'.*'h1', 'h2'"),
        ({"columns": "0"}, "counted from 1"),
        ({"footer": -1}, "from 0 up"),
        ({"footer": 4}, "no numbers"),
        ({"phase_unit": "grad"}, "'deg' or 'rad'"),
    ],
)
def test_a_wrong_answer_is_refused(read, options, cause):
    with pytest.raises(cg.CnfGeomError, match=cause):
        read(headed("h1,h2", H), **options)
