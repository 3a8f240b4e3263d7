"""Notes and errors on stderr."""

import re
import shutil
import sys
import textwrap


def say(text: str) -> None:
    """Control characters from a user's file are shown, not obeyed."""
    safe = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: ascii(found[0])[1:-1], text)
    if sys.stderr.isatty():
        wrapper = textwrap.TextWrapper(
            shutil.get_terminal_size().columns,
            subsequent_indent="  ",
            break_long_words=False,
            break_on_hyphens=False,
        )
        safe = "\n".join(wrapper.fill(line) for line in safe.split("\n"))
    sys.stderr.write(safe + "\n")
