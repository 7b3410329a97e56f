"""The one error that users are meant to see, and helpers that make its message useful."""

import errno
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The input is bad. The message names the cause and the remedy.

    Where options do not go together, `options` has the keywords of those that the message names. A caller can then say
    where each was set, or spell it as its own users do, without reading the message.
    """

    def __init__(self, *message: object, options: Iterable[str] = ()) -> None:
        super().__init__(*message)
        self.options = tuple(options)


def quoted(values: Iterable[object], most: int = 12) -> str:
    """List values for a message, cutting a long list or a long value short."""
    texts = [str(value) for value in values]
    shown = ", ".join(repr(text if len(text) <= 60 else text[:57] + "...") for text in texts[:most])
    return shown + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return a sentence, with a leading space, that proposes the nearest choice. It is empty when none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(word.casefold(), by_folded, n=3)
    near.sort(key=lambda choice: choice[:-1] != word.casefold())  # a dropped last letter is the commonest slip
    return f" Did you mean {by_folded[near[0]]!r}?" if near else ""


def explained(error: OSError) -> str:
    """Describe a failure of the file system, with its remedy."""
    place = f": {error.filename2 or error.filename}" if error.filename else ""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"The disk is full{place}. Free some space and run the same command again; finished work is kept."
    return f"{error.strerror or error}{place}. Check the path and its permissions, then run the command again."
