"""What the usual names of columns stand for. Those of one survey or program are in `profiles`."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

MJD_ZERO = 2_400_000.5

_ERROR = r"(?:e|d|err|errs|error|errors|sig|sigma|unc|uncert|uncertainty|std|stdev|sd|rms)"
_BAND = r"(?:[ubvrigzyjhkwco]|[ri]c|vr|ks|[sp][griz])"
_MAG = r"(?:mag|mags|magn|magnitude|magnitudes)"
_KIND = r"(?:app|apparent|obs|observed|cal|calib|calibrated|ab|psf|ap|aper|auto|mean|asteroid)"
_JD = r"(?:m?jd|(?:modified)?julian(?:date|day))"
_TIME_WORDS = (
    r"(?:utc?|tai|tt|tdb|iso|isot|str|time|date|epoch|obs|observation|geo|field|exp|exposure|of"
    r"|mid|midpoint|middle|cent(?:er|re)|avg|start|beg|begin|sobs|end|stop){0,3}"
)
_EXPOSURE = r"(?:(?:visit)?exp(?:osure)?(?:time|t)?|t(?:ime)?(?:of)?exp(?:osure)?|itime)(?:s|sec)?"
_LIGHT_TIME = r"(?:lt|lc|ltc|ltcorr|ltcorrected|corr|corrected|lighttime|lighttimecorrected)"
_REDUCED = r"(?:red|reduced)"
_RELATIVE = r"(?:delta|diff|differential|rel|relative|inst|instr|instrumental|norm|normali[sz]ed)"
_REDUCED_MAG = (
    rf"{_REDUCED}{_BAND}?{_MAG}|(?:{_MAG}|magpsf|c?m|{_BAND}){_REDUCED}"
    rf"|(?:m?{_BAND}|m|mag)11(?:alpha|a|0)?|h{_BAND}?alpha|abs(?:olute)?{_MAG}"
    rf"|habs|(?:m|{_MAG}|{_BAND}{_MAG}?)(?:at)?1au"
)
_RELATIVE_MAG = rf"(?:d|{_RELATIVE})(?:{_BAND}?{_MAG}|m)|{_MAG}(?:d|{_RELATIVE})"
_CORRECTED_TIME = rf"(?:{_JD}|time){_TIME_WORDS}{_LIGHT_TIME}|{_LIGHT_TIME}(?:{_JD}|time)"
# A name with one of these words is not that of the target's measured brightness.
_NOT_MEASURED = re.compile(
    rf"{_ERROR}|snr|lim\w*|pred\w*|eph\w*|expected|true|model|fit|resid\w*|cat|catalog(?:ue)?|ref"
    r"|comp|comparison|check|chk|star|sky|bkg|background|zp|zero|zpt|offset|rate|flag|min|max"
    r"|jpl|horizons|mpc|moon|sun|noise|var|variance|std|extinction|colou?r|amp(?:litude)?"
)
# Other things that a table of photometry often holds.
_OTHER = re.compile(
    r"[xyz]|d[xy]|[xy](?:pos|cen\w*|pix\w*)|pix\w*|row|col|air\w*|am|secz|fwhm|seeing|sn|chi\w*"
    r"|ra|dec|az\w*|alt\w*|elev\w*|elong\w*|lon\w*|lat\w*|pab\w|phase|id|frame|index|temp\w*"
    r"|focus|aperture|radius|dist\w*"
    rf"|(?:{_NOT_MEASURED.pattern})mag|mag(?:{_NOT_MEASURED.pattern})\w*"
)
# These names of a band, or of a relative magnitude, more often stand for something else.
_AMBIGUOUS = re.compile(r"[bchijkoruwyz]|[CHOWYZ]|H_?(?i:mag)|(?i:dm)")

# For each role, patterns for the stem of a name, from the most to the least preferred.
_PATTERNS = {
    "time": (
        rf"{_TIME_WORDS}{_JD}{_TIME_WORDS}",
        rf"{_TIME_WORDS}(?:datetime|timestamp|obstime|isot?){_TIME_WORDS}",
        rf"{_TIME_WORDS}date{_TIME_WORDS}",
        rf"(?!{_EXPOSURE}$){_TIME_WORDS}(?:time|epoch|utc?|t){_TIME_WORDS}"
        r"|(?:time|epoch)(?:d|days?|h|hr|hours?|min|s|sec)|days?|obsd|hours?",
        _CORRECTED_TIME,
        rf"{_TIME_WORDS}[hb][mtk]?jd{_TIME_WORDS}|cjd",
    ),
    "mag": (
        _MAG,
        rf"{_KIND}{_BAND}?{_MAG}|{_MAG}{_KIND}|m{_KIND}?",
        rf"{_BAND}(?:band)?{_MAG}|(?:{_MAG}|m){_BAND}|{_BAND}band",
        _REDUCED_MAG,
        _RELATIVE_MAG,
    ),
    "flux": (rf"(?:{_RELATIVE}|net|psf|ap)?(?:flux|intensity|counts)", r"ujy|fluxdensity"),
    "error": (
        rf"{_ERROR}{_MAG}|(?:{_MAG}|m){_ERROR}",
        rf"(?!d$|e$|rms$){_ERROR}|(?:phot|photometric){_ERROR}|dy|yerr",
    ),
    "flux_error": (rf"{_ERROR}flux|flux{_ERROR}",),
    "band": (
        r"(?:pass|mag|phot|obs)?band(?:pass|name|id)?",
        r"(?:opt|phot|obs)?(?:filter|filt|fltr?)(?:name|id|code|band)?|c?fid",
    ),
    "year": (r"year|yr|obsy",),
    "month": (r"month|mon|obsm",),
    "curve": (r"curve|(?:curve|lc|lightcurve)(?:id|no|number)|block",),
    "object": (
        r"object",
        r"(?:object|obj|sso|target|asteroid)name|objid|target|asteroid|body|designation",
        r"ssobjectid|ssnamenr|(?:sso|object|asteroid)number|permid",
        r"provid|mpcdesig|desig|obj",
        r"objectid|name",
    ),
    "r": (
        r"rh|rhel|rhelio|rsun|dhelio|dsun|hel(?:io(?:centric)?)?(?:dist|distance|range)|sundist"
        r"|rh?au|(?:r|d|dist|distance)(?:to|from)?(?:sun|helio(?:centric)?)(?:au|km)?|sundistance|helior",
        r"r|rkm",
    ),
    "delta": (
        r"dobs|(?:geo|topo)(?:centric)?(?:dist|distance|range)|(?:obs|earth)dist|deltaau"
        r"|(?:r|d|dist|distance)(?:to|from)?(?:earth|observer|(?:geo|topo)(?:centric)?)(?:au|km)?"
        r"|dist(?:ance)?obs|(?:obs|observer|earth)distance|deltakm",
        r"delta",
    ),
    "alpha": (
        r"(?:solar)?phase(?:angle|ang)(?:deg)?|phasedeg|alphadeg|sto|phang|solarphase",
        r"alpha",
        r"phase",
    ),
    "ra": (r"ra(?:deg|j2000|icrf|icrs)?",),
    "dec": (r"(?:dec|decl)(?:deg|j2000|icrf|icrs)?|dej2000",),
    "exposure": (_EXPOSURE,),
    **{f"sun_{axis}": (rf"sun{axis}|{axis}sun",) for axis in "xyz"},
    **{
        f"observer_{axis}": (rf"(?:observer|obs|earth){axis}|{axis}(?:observer|obs|earth)",)
        for axis in "xyz"
    },
}
ROLES = tuple(_PATTERNS)
# Last of all, a name suits these roles if it has such a word among others, as cal_mag_ap2,
# AmagCal and tabMJD have. What precedes the word in its own part, as in limmag, is a word too.
_KEY_WORDS = {
    "time": re.compile(r"([a-z]*?)[hbm]?jd(?:obs|mid|utc?)?"),
    "mag": re.compile(rf"([a-z]*?){_MAG}(?:{_KIND}|corr)?"),
    "flux": re.compile(r"([a-z]*?)flux"),
    "band": re.compile(r"()(?:filter|passband)"),
}
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
_GREEK = str.maketrans({"δ": "delta", "∆": "delta", "α": "alpha", "σ": "sigma", "±": "err"})


@dataclass(frozen=True)
class Name:
    """A column's name taken apart. "i:JD_mid-2450000 (UTC)" has every part.

    Attributes
    ----------
    written
        Without a broker's prefix, the zero and the unit: "JD_mid-".
    stem, words
        In lower case, of letters and digits alone: "jdmid", and ("jd", "mid").
    """

    written: str
    stem: str
    words: tuple[str, ...]
    zero: float | None
    unit: str

    def has_word(self, pattern: str | re.Pattern[str]) -> bool:
        """Say whether one of the words matches a pattern."""
        return any(re.fullmatch(pattern, word) for word in self.words)


@lru_cache(maxsize=4096)
def parse(name: str) -> Name:
    """Take a name apart."""
    name = unicodedata.normalize("NFKC", name[:200]).strip().lstrip("#").strip()
    name = re.sub(r"^[a-z]:(?=\w)", "", name)
    zero = None
    if date := re.search(r"24\d{5}(?:\.\d+)?|(?i:(?<=mjd) ?[-−] ?)(\d{5}(?:\.\d+)?)", name):
        zero = MJD_ZERO + float(date[1]) if date[1] else float(date[0])
        name = name.replace(date[0], "")
    name = re.sub(r"\( *1 *, *(?:1 *,? *)?\\?(\w*) *\)", r"11\1", name)  # m(1,1,α), V(1,0)
    brackets = r"\[([^\]]*)\]|\(([^)]*)\)|/ ?(\w+)$"
    unit = " ".join("".join(groups) for groups in re.findall(brackets, name)).strip()
    written = re.sub(brackets, "", name).strip()
    stem = re.sub(r"[\W_]", "", written.lower().translate(_GREEK))
    words = tuple(map(str.lower, _WORD.findall(written)))
    return Name(written, stem, words, zero, unit)


@lru_cache(maxsize=16384)
def rank(name: str, role: str) -> int | None:
    """Return how well a name suits a role, with 0 the best, or None if it does not."""
    parts = parse(name)
    for place, pattern in enumerate(_PATTERNS[role]):
        if re.fullmatch(pattern, parts.stem):
            return place
    if role == "mag" and _absolute_band(name):
        return _PATTERNS["mag"].index(_REDUCED_MAG)
    keys = [m for w in parts.words if role in _KEY_WORDS and (m := _KEY_WORDS[role].fullmatch(w))]
    if keys and not parts.has_word(_NOT_MEASURED):
        other = role in ("mag", "flux") and any(rank(name, r) is not None for r in ("band", "time"))
        if not other and not any(_NOT_MEASURED.fullmatch(key[1]) for key in keys):
            return len(_PATTERNS[role])
    return None


def is_loose(name: str, role: str) -> bool:
    """Say whether a name suits a role by one word or a single letter, or not at all."""
    return rank(name, role) in (None, len(_PATTERNS[role])) or len(parse(name).stem) < 3


def is_ambiguous(name: str) -> bool:
    """Say whether a name of magnitudes is as often that of a distance, a position or an error."""
    return bool(_AMBIGUOUS.fullmatch(parse(name).written))


def is_of_something_else(name: str) -> bool:
    """Say whether a name is known to be of something other than the target's brightness."""
    parts = parse(name)
    known = parts.has_word(_NOT_MEASURED) or parts.has_word(_OTHER)
    return known or role_of(name) not in (None, "mag", "flux")


def is_bare_h(name: str) -> bool:
    """Say whether a name is H, which may be the absolute magnitude or an infrared band."""
    return bool(re.fullmatch(r"H(_?mag)?", parse(name).written, re.IGNORECASE))


def _absolute_band(name: str) -> str:
    """Return the band of an absolute magnitude, as in H_r, Hv or H_V_mag."""
    match = re.fullmatch(rf"(?:H[_ ]?|h_)((?i:{_BAND}))(?:_?mag)?", parse(name).written)
    return re.sub("^[bv]$", lambda letter: letter[0].upper(), match[1]) if match else ""


def role_of(name: str) -> str | None:
    """Return the first role that a name suits."""
    return next((role for role in ROLES if rank(name, role) is not None), None)


def is_band(text: str) -> bool:
    """Say whether a name or a label is just that of a band."""
    return bool(re.fullmatch(_BAND, parse(text).stem))


def band_of(name: str) -> str:
    """Return the band in the name of a column of magnitudes, as in Rmag or mag (V), if any."""
    parts = parse(name)
    if absolute := _absolute_band(name):
        return absolute
    pieces = (re.sub(r"[\W_]", "", parts.written), *_WORD.findall(parts.written), parts.unit)
    pattern = rf"(?i)(?:{_MAG}|m)?({_BAND})(?:band)?{_MAG}?(?:11\w*)?"
    return next((match[1] for piece in pieces if (match := re.fullmatch(pattern, piece))), "")


def is_reduced(name: str) -> bool:
    """Say whether a name is that of magnitudes at unit distances."""
    worded = parse(name).has_word(f"{_REDUCED}|abs|absolute")
    return worded or _says(name, _REDUCED_MAG) or bool(_absolute_band(name))


def is_relative(name: str) -> bool:
    """Say whether a name is that of magnitudes with an arbitrary zero point."""
    return _says(name, _RELATIVE_MAG) or parse(name).has_word(_RELATIVE)


def is_light_time_corrected(name: str) -> bool:
    """Say whether a name is that of times at the body."""
    return _says(name, _CORRECTED_TIME) or parse(name).has_word("ltc|ltcorr|lighttime")


def is_error_of(name: str, measured: str) -> bool:
    """Say whether a name is that of the errors of another column, as e_Rmag is of Rmag."""
    parts, stem = parse(name), parse(measured).stem
    bare = re.sub(f"{_MAG}|^m(?={_BAND}$)", "", stem) or stem
    forms = f"{_ERROR}{stem}|{stem}3?{_ERROR}|(?!d){_ERROR}{bare}|{bare}{_ERROR}"
    rest = "".join(word for word in parts.words if not re.fullmatch(_ERROR, word))
    rest = re.sub(r"(?<=mag|lux)err(or)?", "", rest)  # as in MAGERR_AUTO
    return bool(stem and (re.fullmatch(forms, parts.stem) or parts.stem != rest == stem))


def may_be_error_of(name: str, measured: str) -> bool:
    """Say whether a name is of errors, and has no word that another lacks: AmagErr, AmagCal."""
    words = parse(name).words
    rest = {word for word in words if not re.fullmatch(_ERROR, word)}
    return 0 < len(rest) < len(words) and rest <= set(parse(measured).words)


def _says(name: str, pattern: str) -> bool:
    """Match a name's stem, alone or with the words in brackets, as in "JD (corrected)"."""
    parts = parse(name)
    forms = (parts.stem, parts.stem + parse(parts.unit).stem)
    return any(re.fullmatch(pattern, form) for form in forms)
