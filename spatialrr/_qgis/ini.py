"""One key of a Qt settings file. configparser would rewrite the rest, and damage Qt's escapes."""

import re


def value_of(text: bytes, section: str, key: str) -> str | None:
    lines = text.splitlines(keepends=True)
    found = _lines_of(lines, section, key)[1]
    if not found:
        return None
    value = lines[found[-1]].partition(b"=")[2].strip().strip(b'"').decode(errors="replace")
    return re.sub(r"\\x([0-9a-f]{2,4})", lambda code: chr(int(code[1], 16)), value)


def with_value(text: bytes, section: str, key: str, value: str | None) -> bytes:
    """The text with the key set, or removed for None. Every other line stays as it is."""
    end = b"\r\n" if b"\r\n" in text else b"\n"
    lines = text.splitlines(keepends=True)
    heading, found = _lines_of(lines, section, key)
    if value is None:
        return b"".join(line for at, line in enumerate(lines) if at not in found)
    if lines and not lines[-1].endswith(b"\n"):
        lines[-1] += end
    entry = f"{key}={value}".encode() + end
    for at in found:
        lines[at] = entry
    if heading is None:
        lines += [end if lines else b"", f"[{section}]".encode() + end, entry]
    elif not found:
        lines.insert(heading + 1, entry)
    return b"".join(lines)


def _lines_of(lines: list[bytes], section: str, key: str) -> tuple[int | None, list[int]]:
    """The line of the section's heading, and those of the key."""
    heading, inside, found = None, False, []
    for at, line in enumerate(lines):
        bare = line.removeprefix(b"\xef\xbb\xbf").strip()
        if bare.startswith(b"["):
            inside = bare == f"[{section}]".encode()
            heading = at if inside else heading
        elif inside and bare.partition(b"=")[0].strip() == key.encode():
            found.append(at)
    return heading, found
