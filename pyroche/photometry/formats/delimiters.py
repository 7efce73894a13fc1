"""Finding the delimiter of a plain table, and splitting its lines into cells."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from pyroche.errors import InputError
from pyroche.photometry.columns import cells

SPACES = " "
COMMENT_MARKS = ("#", "%", "!", "//", '"#')
DATE_LIKE = re.compile(r"\d{5,7}[.,]\d|\d{4}-\d\d-\d\d[T ]\d")
Row = tuple[int, list[str]]  # the number of its line, and its cells

_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_TWO_DECIMALS = re.compile(r"[.,]\d+ +[-+]?\d+[.,]\d")
_TRAILING_COMMENT = re.compile(r"\s#(\s.*|[a-z].*)?$")
_DAY = re.compile(r"\d+[-/.]\w+[-/.]\d+")
_PLUS_OR_MINUS = re.compile(rf"(?<=\d) {{0,9}}{cells.PLUS_OR_MINUS} {{0,9}}(?=[\d.])")
_LATEX = re.compile(
    r"\$|\\(?:tablenotemark|footnotemark)\{\w*\}|\\(?:[,;! ]|ph[ns]\b|rm\b|bf\b|it\b)"
    r"|\\(?:tablehead|colhead|math[a-z]{2}|text[a-z]{0,2}|mbox)(?=\{)"
)
_RULE = re.compile(
    r"[-=+|:_*~,;\s]*|```\w*"
    r"|\\(hline|\w+rule|\w+data|begin|end|(table)?(caption|comments|notetext)|label|centering)\b.*"
)


def is_comment(line: str) -> bool:
    """Say whether a line is a comment. A spreadsheet's #N/A is not."""
    line = line.lstrip()
    return line.startswith(COMMENT_MARKS) and not line.startswith(("#N/A", "#VALUE!", "#REF!"))


def is_content(line: str) -> bool:
    """Say whether a line is more than a comment, a rule or empty cells."""
    return line[:1].isalnum() or not (is_comment(line) or _RULE.fullmatch(line.replace('""', "")))


def has_errors(line: str) -> bool:
    """Say whether a line may hold a value ± its error."""
    return "±" in line or "+/-" in line or "+-" in line


def find_delimiter(sample: Sequence[str]) -> str:
    """Return the mark between the cells of these lines."""
    for line, mark in itertools.product(sample[:20], ",;\t"):
        alone = mark in line or len(line.split()) == 1
        if alone and "file" in split(line.lower(), mark) and not _has_values(line):
            return mark  # a list of files, whose names may hold anything
    bare = [_QUOTED.sub("q", line) for line in sample[-60:]]
    body = list(filter(DATE_LIKE.search, bare)) or list(filter(_has_values, bare)) or bare
    for mark in "\t;|&,":
        if 2 * sum(mark in line for line in body) + (mark in body[-1]) <= len(body):
            continue
        if _values(body, mark) < 2 <= max(_values(body, other) for other in "\t;|&, "):
            continue  # it stands inside a cell of text
        if mark == "\t" and _tabs_only_align(bare, body):
            if all("," in line or ";" in line for line in bare):
                continue
            return SPACES
        if mark == "," and _commas_are_decimal(body):
            return SPACES
        return mark
    # Rows may stop short of their last cells, in which case the header alone shows the mark.
    if not any(len(line.split()) > 1 and _has_values(line) for line in bare):
        return next((mark for mark in "\t;," if mark in bare[0]), ",")
    return SPACES


def split(line: str, delimiter: str) -> list[str]:
    """Return the cells of one line."""
    if delimiter == SPACES:
        if '"' in line:
            return [quoted or word for quoted, word in _WORD.findall(line)]
        return line.split()
    try:
        parts = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        parts = line.split(delimiter)
    return [part.strip() for part in parts]


def rows(lines: Sequence[str], delimiter: str, source: str, joint: str = " ") -> Iterator[Row]:
    """Yield the rows of a table. A quoted cell may run over several lines.

    Between spaces, `joint` takes the place of the ± between a value and its error.
    """
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if not is_content(line):
            continue
        if delimiter == SPACES and has_errors(line):
            line = _PLUS_OR_MINUS.sub(joint, line)
        if delimiter == "&":
            line = _without_latex(line)
        if '"' in line:
            whole = line
            while delimiter != SPACES and _ends_inside_quotes(whole, delimiter):
                _, more = next(numbered, (0, None))
                if more is None or len(whole) > 10_000 or _is_whole_row(more, delimiter):
                    raise InputError(f"{source}, line {number}: a quotation mark is not closed")
                whole += " " + more
            yield number, split(whole, delimiter)
            continue
        bare = _TRAILING_COMMENT.sub("", line) if "#" in line else line
        if delimiter == SPACES:
            yield number, bare.split()
        else:
            yield number, list(map(str.strip, bare.split(delimiter)))


def dates_joined(row: Sequence[str]) -> list[str]:
    """Return a row in which a date and the time of day after it are one cell."""
    joined: list[str] = []
    for cell in row:
        if joined and re.match(r"\d\d?:\d\d", cell) and re.fullmatch(_DAY, joined[-1]):
            joined[-1] += " " + cell
        else:
            joined.append(cell)
    return joined


def commonest(counts: Sequence[int]) -> int:
    """Return the most frequent count, and of several the largest."""
    return max(Counter(counts).items(), key=lambda item: item[::-1])[0]


def _values(body: Sequence[str], mark: str) -> int:
    """Count the numbers and dates that a mark leaves whole in the last of these lines."""
    line = _without_latex(body[-1]) if mark == "&" else body[-1]
    return sum(map(cells.is_value, line[:5000].split(mark)))


def _without_latex(line: str) -> str:
    """Return a row of LaTeX as plain cells. Braces stay only around errors above and below."""
    line = _LATEX.sub("", line.partition("\\\\")[0]).replace("~", " ")
    return re.sub(r"([_^]\{[-+][\d.]+\})|[{}]", lambda match: match[1] or "", line)


def _has_values(line: str) -> bool:
    return any(map(cells.is_value, re.split(r"[\s,;|&]+", line[:2000])))


def _tabs_only_align(lines: Sequence[str], body: Sequence[str]) -> bool:
    """Say whether tabs stand in for spaces, so that two in a row enclose no empty cell."""
    if any(_TWO_DECIMALS.search(line) or re.search(r"[,;]\t", line) for line in body):
        return all(_has_values(cell) or " " not in cell.strip() for cell in body[-1].split("\t"))
    tabs = {line.count("\t") for line in lines if "\t" in line.strip()}
    words = {len(line.split()) for line in body}
    return len(tabs) > 1 and len(words) == 1 and any("\t\t" in line.strip() for line in lines)


def _commas_are_decimal(body: Sequence[str]) -> bool:
    def spaced(line: str) -> bool:
        words = line.split()
        numbers = [re.fullmatch(r"[-+−]?\d+,\d+([eE][-+]?\d+)?", w) for w in words if "," in w]
        return len(words) > 1 and bool(numbers) and all(numbers)

    return 2 * sum(map(spaced, body)) > len(body)


def _ends_inside_quotes(line: str, delimiter: str) -> bool:
    if line.count('"') % 2 == 0:
        return False
    return split(line + delimiter, delimiter)[-1].endswith(delimiter) or (
        delimiter == "\t" and len(split(line + "\t", "\t")) == len(split(line, "\t"))
    )


def _is_whole_row(line: str, delimiter: str) -> bool:
    return sum(map(cells.is_value, line.partition('"')[0].split(delimiter))) > 1
