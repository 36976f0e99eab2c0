"""A synthetic spectrum and a synthetic curve, and small files of them in each format."""

import importlib.util
import io
import json
import struct

import numpy as np
import openpyxl
import scipy.io

FREQUENCY = np.logspace(5, -1, 25)


def cell(frequency):
    """Ohms: a resistance, an inductance, a depressed arc and an ideal one."""
    s = 2j * np.pi * frequency
    return 0.2 + 5e-8 * s + 0.3 / (1 + (1e-3 * s) ** 0.8) + 0.2 / (1 + 0.1 * s)


IMPEDANCE = cell(FREQUENCY)


def rows(template, frequency=FREQUENCY, impedance=None):
    """One line a point. The fields are n, f, w, re, im, neg, mod, deg and rad."""
    impedance = cell(frequency) if impedance is None else impedance
    text = ""
    for n, (f, z) in enumerate(zip(frequency, impedance, strict=True)):
        numbers = {"f": f, "w": 2 * np.pi * f, "re": z.real, "im": z.imag, "neg": -z.imag}
        numbers |= {"mod": abs(z), "deg": np.angle(z, deg=True), "rad": np.angle(z)}
        text += template.format(n=n, **{key: f"{x:.6E}" for key, x in numbers.items()}) + "\n"
    return text


def windows(text):
    return text.replace("\n", "\r\n").encode("cp1252")


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, content in sheets.items():
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def sheet_rows(impedance=IMPEDANCE):
    points = zip(FREQUENCY, impedance.real, -impedance.imag, strict=True)
    return [["Synthetic cell"], [], ["f (Hz)", "Z' (Ω)", "-Z'' (Ω)"], *points]


def ism(significance=1000):
    arrays = [FREQUENCY, abs(IMPEDANCE), np.angle(IMPEDANCE), np.arange(25)]
    strings = ["010224", "", "0.85V", "2.5A", "750.0+-0.1C", "10:00:00-10:05:00"]
    return b"".join(
        [b"\0\0\xff\xff\xff\xfe", (24).to_bytes(6, "big"), np.array(arrays, ">f8").tobytes()]
        + [np.full(25, significance, ">i2").tobytes()]
        + [struct.pack(">h", len(text)) + text.swapcase().encode() for text in strings]
    )


def _pssession():
    arrays = {"Frequency": FREQUENCY, "ZRe": IMPEDANCE.real, "ZIm": -IMPEDANCE.imag}
    values = [{"Description": k, "DataValues": [{"V": x} for x in v]} for k, v in arrays.items()]
    session = {"Type": "PalmSens.SessionFile", "Measurements": [{"DataSet": {"Values": values}}]}
    return (json.dumps(session) + "\ufeff").encode("utf-16")


def matlab(compressed=True, **variables):
    buffer = io.BytesIO()
    scipy.io.savemat(buffer, variables, do_compression=compressed, oned_as="column")
    return buffer.getvalue()


def _mpr():
    """Modules of settings, data and log, each after its name, length, version and date."""
    settings, data, log = bytearray(0x576 + 115), bytearray(0x195), bytearray(2400)
    settings[0] = 0x1D  # PEIS
    struct.pack_into("<f", settings, 529, 16.0)  # cm²
    struct.pack_into("<HH", settings, 0x572, 0, 52)
    # The codes of f, Re Z, -Im Z, |Z|, the current and the time.
    struct.pack_into("<IB6H", data, 0, 25, 6, 32, 37, 38, 36, 76, 4)
    columns = [FREQUENCY, IMPEDANCE.real, -IMPEDANCE.imag, abs(IMPEDANCE), np.full(25, 2500)]
    for second, point in enumerate(zip(*columns, strict=True)):
        data += struct.pack("<5fd", *point, second)
    struct.pack_into("<d", log, 585, 45343.5)  # Noon on 21 February 2024.
    modules = [(b"VMP Set", 0, settings), (b"VMP data", 2, data), (b"VMP LOG", 0, log)]
    return b"BIO-LOGIC MODULAR FILE\x1a".ljust(48).ljust(52, b"\0") + b"".join(
        b"MODULE" + name.ljust(35) + struct.pack("<II8s", len(body), version, b"02/21/24") + body
        for name, version, body in modules
    )


MPR = _mpr()
DRTTOOLS = {"freq": FREQUENCY, "Z_prime": IMPEDANCE.real, "Z_double_prime": IMPEDANCE.imag}
GAMRY = (
    "EXPLAIN\nTAG\tEISGALV\nDATE\tLABEL\t2/21/2024\tDate\nTIME\tLABEL\t10:00:00\tTime\n"
    "FREQFINAL\tQUANT\t1.00000E-001\tFinal Fre&q. (Hz)\nAREA\tQUANT\t1.6E+001\t&Area (cm^2)\n"
    "OCVCURVE\tTABLE\t3\n\tPt\tT\tVf\n\t#\ts\tV\n\t0\t1\t0.9\n\t1\t2\t0.9\n\t2\t3\t0.9\n"
    "ZCURVE\tTABLE\n\tPt\tFreq\tZrealDrCor\tZimagDrCor\tZreal\tZimag\tZmod\tZphz\tIdc\tVdc\n"
    "\t#\tHz\tohm\tohm\tohm\tohm\tohm\t°\tA\tV\n"
) + rows("\t{n}\t{f}\t9.5\t-9.5\t{re}\t{im}\t{mod}\t{deg}\t2.5\t0.85")
_ZPLOT_HEADER = "  Freq(Hz)\tAmpl\tBias\tTime(Sec)\tZ'(a)\tZ''(b)\tGD\tErr\tRange"

#: Name to (the format that should read it, its unit, its content).
FILES = {
    "gamry": ("Gamry", "ohm", windows(GAMRY)),
    "gamry_decimal_comma": ("Gamry", "ohm", windows(GAMRY.replace(".", ","))),
    "biologic_three_electrodes": (
        "BioLogic",
        "ohm",
        windows(
            "EC-Lab ASCII FILE\nNb header lines : 6\n\nff    100,000\nunit ff    mHz\n"
            "freq/Hz\tRe(Zce)/Ohm\t-Im(Zce)/Ohm\tRe(Z)/Ohm\t-Im(Z)/Ohm\t<I>/mA\tCs/µF\t\n"
            + rows("{f}\t7.5\t7.5\t{re}\t{neg}\t2500\t1.5").replace(".", ",")
        ),
    ),
    "zplot": (
        "ZPlot",
        "ohm",
        windows(
            f"ZPLOT2 ASCII\n  Data Points:    25\n{_ZPLOT_HEADER}\nEnd Comments\n"
            + rows("{f}\t0.01\t0\t{n}\t{re}\t{im}\t0\t0\t4")
        ),
    ),
    "zview": (
        "ZPlot",
        "ohm",
        windows(
            f'"Z60W Data File: Version 1.1"\n""\n0,2,0,1,0.1,100000\n25\n'
            f'"{_ZPLOT_HEADER.expandtabs()}"\n' + rows("{f},0,0,0,{re},{im},0,0,0")
        ),
    ),
    "z60w_with_no_headings": (
        "ZPlot",
        "ohm",
        windows(
            "Z60W Data File: Version 1.1\n\n\n0,2,0,1,0.1,100000\n25\n"
            + rows("{f},0,0,0,{re},{im},0,0,0")
        ),
    ),
    "scribner_fuel_cell": (
        "Scribner FuelCell",
        "ohm",
        windows(
            "FuelCell ASCII\nDate: 02-21-2024\nTime: 10:00:00\nSurface Area: 16\n"
            "I (A)\tE_Stack (V)\tTemp (C)\tZ_Freq (Hz)\tZ_Real (Ohm)\tZ_Imag (Ohm)\tMode\n"
            "End Comments\n2.5\t0.85\t750\t0\t0\t0\t1\n"
            + rows("2.5\t0.85\t750\t{f}\t{re}\t{im}\t1")
        ),
    ),
    "matlab": ("MATLAB", None, matlab(**DRTTOOLS)),
    "matlab_complex": ("MATLAB", None, matlab(note="synthetic", f=FREQUENCY, Z=IMPEDANCE)),
    "lcr_modulus": (
        "delimited text",
        None,
        windows(
            '"MODEL","IM3536"\n\nFrequency(Hz),AC Status,Z,Rs,PH,Cp\n'
            + rows("{f},0,{mod},{re},{deg},1e-6")
        ),
    ),
    "lcr_parts": ("delimited text", None, windows("Freq(Hz),Rs,X\n" + rows("{f},{re},{im}"))),
    "autolab_fra": (
        "Autolab FRA",
        "ohm",
        windows("VERSION8.0\n 25\n 1\n" + rows(" {f}\n {re}\n {neg}" + "\n 0.0" * 6)),
    ),
    "autolab_p00": (
        "delimited text",
        "ohm",
        windows(
            "Procedure : synthetic\nt =  90.0 s\n f/Hz \t Z'/Ohm \t -Z''/Ohm \t time/s \t\n 25 \n"
            + rows(" {f}\t {re}\t {neg}\t {n}\t")
        ),
    ),
    "autolab_nova": (
        "delimited text",
        "ohm",
        (
            "Index;Frequency (Hz);Z' (Ω);-Z'' (Ω);Z (Ω);-Phase (°);Time (s)\n"
            + rows("{n};{f};{re};{neg};{mod};0;{n}")
        ).encode("utf-8-sig"),
    ),
    "zahner_ism": ("Zahner .ism", "ohm", ism()),
    "zahner_text": (
        "Zahner text",
        "ohm",
        windows(
            "File.......:  a - FEB,01.2024\nTime.......:  10:00:00 - 10:05:00\n"
            "Potential..:  0.85V\nCurrent....:  2.5A, Ampl: 50mA\n\nLines:   25\nColumns: 5\n\n"
            "Number   Frequency/Hz   impedance/Ohm   Phase/deg   Significance \n"
            + rows("  {n}   {f}   {mod}   {deg}   0.998")
        ),
    ),
    "ivium": (
        "Ivium",
        "ohm",
        windows("\0\0IDF\nMethod=Impedance\nprimary_data \n3 \n25 \n" + rows("{re}  {im}\t{f} ")),
    ),
    "ivium_text": (
        "delimited text",
        "ohm",
        windows("freq. /Hz\tZ1 /ohm\tZ2 /ohm\n" + rows("{f}\t{re}\t{im}")),
    ),
    "chi": (
        "CH Instruments",
        "ohm",
        windows(
            "Feb. 21, 2024   10:00:00\nA.C. Impedance\nLow Frequency (Hz) = 0.1\n\n"
            "Freq/Hz, Z'/ohm, Z\"/ohm, Z/ohm, Phase/deg\n\n" + rows("{f}, {re}, {im}, {mod}, {deg}")
        ),
    ),
    "versastudio": (
        "VersaStudio",
        "ohm",
        windows(
            "<Application>\nName=VersaStudio\n</Application>\n<Segment1>\nType=2\n"
            "Definition=Point #, E(V), Frequency(Hz), E Real, E Imag, Z Real, Z Imag, ActionId, 0\n"
            + rows("{n},0.85,{f},0.5,0.5,{re},{im},21")
            + "</Segment1>\n"
        ),
    ),
    "powersuite": (
        "PowerSuite",
        "ohm",
        windows(("Frequency\t Zre\t Zimg\n" + rows("{f}\t {re}\t {im}")).replace("\n", "\r\n")),
    ),
    "parstat": (
        "Parstat",
        "ohm",
        windows(
            "Potential (V)\tElapsed Time (s)\tFrequency (Hz)\tZre (ohms)\tZim (ohms)\t\n"
            + "0.85\t1\t0\t0\t0\t\n" * 4
            + rows("0.85\t{n}\t{f}\t{re}\t{im}\t")
        ),
    ),
    "palmsens": ("PalmSens", "ohm", _pssession()),
    "palmsens_text": (
        "delimited text",
        "ohm",
        (
            "Date and time:,2024-02-21 10:00:00\nCH 1: Fixed at 25 freqs\n"
            "freq / Hz,neg. Phase / °,Idc / uA,Z / Ohm,Z' / Ohm,Z'' / Ohm,Cs / F\n"
            + rows("{f},0,1.5,{mod},{re},{neg},0.5")
        ).encode("utf-16"),
    ),
    "elchemea": ("Elchemea", None, windows("A synthetic\ncell\n\n25\n" + rows("{f} {re} {im}"))),
    "relaxis": (
        "RelaxIS",
        "ohm",
        windows(
            "RelaxIS 3.0 Spectrum export\nData: Frequency\tData: Z'\tData: Z''\tData: |Z|\n"
            "DC=0.85, TM=750\tModel: none\tsynthetic\t\n" + rows("{f}\t{re}\t{im}\t{mod}")
        ),
    ),
    "xlsx": ("Excel workbook", "ohm", workbook(cell=sheet_rows())),
    "csv": ("delimited text", None, ("f,real,imag\n" + rows("{f},{re},{im}")).encode()),
    "no_header": ("delimited text", None, rows("{f} {re} {im}").encode()),
}
if importlib.util.find_spec("yadg"):
    FILES["biologic_binary"] = ("BioLogic .mpr", "ohm", MPR)


#: In A, from electrolysis to fuel-cell mode, and in V.
CURRENT = np.linspace(-4, 6, 21)
VOLTAGE = 0.98 - 0.025 * CURRENT - 0.04 * np.arctanh(CURRENT / 6.5)


def curve_rows(template):
    """One line a point. The fields are n, i, neg, size, neg_ma, v and mv."""
    text = ""
    for n, (i, v) in enumerate(zip(CURRENT, VOLTAGE, strict=True)):
        numbers = {"i": i, "neg": -i, "size": abs(i), "neg_ma": -1e3 * i, "v": v, "mv": 1e3 * v}
        text += template.format(n=n, **{key: f"{x:.6E}" for key, x in numbers.items()}) + "\n"
    return text


CURVES = {
    "csv": ("Current (A),Voltage (V)\n" + curve_rows("{i},{v}")).encode(),
    "xlsx": workbook(
        notes=[["Synthetic cell"]], iv=[["V (V)", "I (A)"], *zip(VOLTAGE, CURRENT, strict=True)]
    ),
    "gamry": windows(
        GAMRY.partition("ZCURVE")[0] + "CURVE\tTABLE\t21\n"
        "\tPt\tT\tVf\tIm\tVu\tSig\tAch\tIERange\tOver\tTemp\n"
        "\t#\ts\tV vs. Ref.\tA\tV\tV\tV\t#\tbits\tdeg C\n"
        + curve_rows("\t{n}\t{n}\t{v}\t{neg}\t0\t0.5\t0\t11\t...........\t-327.6")
    ),
    "biologic": windows(
        "EC-Lab ASCII FILE\nNb header lines : 6\n\nAcquisition started on : 02/21/2024 10:00:00\n"
        "Electrode surface area : 16,000 cm²\n"
        "mode\tox/red\terror\ttime/s\tcontrol/mA\tEwe/V\t<I>/mA\tdQ/C\tI Range\tP/W\t\n"
        + curve_rows("1\t0\t0\t{n}\t{neg_ma}\t{v}\t{neg_ma}\t0\t7\t0").replace(".", ",")
    ),
    "scribner": windows(
        "FuelCell ASCII\nSurface Area: 1\n"
        "Time (Sec)\tI (A)\tI (mA/cm²)\tE_Stack (V)\tE_iR_Stack (V)\tZ_Freq (Hz)\nEnd Comments\n"
        + curve_rows("{n}\t{i}\t{neg_ma}\t{v}\t1.0\t0")
    ),
}


def assert_is_cell(spectrum, frequency=FREQUENCY):
    np.testing.assert_allclose(spectrum.frequency, frequency, rtol=1e-5)
    np.testing.assert_allclose(spectrum.impedance, cell(frequency), rtol=1e-5)
