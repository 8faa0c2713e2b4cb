"""Rewrites a text letter by letter, by a rule that is asked only once about each letter in each state.

The rule stays a plain function beside the facts that it uses. Its answers are kept in flat tables of numbers,
which compiled code runs through about ten times faster than `str.translate` does through a dictionary.
"""

from collections.abc import Callable
from threading import Lock
from typing import Final

from librt.strings import StringWriter
from librt.vecs import extend, vec
from mypy_extensions import i32, i64

Step = Callable[[str, str], tuple[str, str]]
"""A state and the next letter → what to write, and the next state.

A text begins in the state "", and its end is the letter "".
"""

_LETTERS: Final = 0x110000
_PAGE_BITS: Final = 9
_PAGE_SIZE: Final = 1 << _PAGE_BITS
_PAGES_IN_A_STATE: Final = _LETTERS >> _PAGE_BITS
_MOST_MOVES: Final = 2_000_000
"""Beyond this the rule is asked each time, so that strange input cannot fill the memory."""

_OUTPUT_BITS: Final = 21
_UNKNOWN: Final = -1


class Transducer:
    """A move is one number: the next state, of at most 1,024, and below it a letter or the number of a text."""

    def __init__(self, step: Step) -> None:
        self._step = step
        self._learning = Lock()
        self._states: list[str] = []
        self._endings: list[str] = []
        self._texts: list[str] = []
        # For each state and range of letters, where its moves begin. Those not met yet share the first page.
        self._pages = vec[i32]()
        self._moves = vec[i32]([_UNKNOWN] * _PAGE_SIZE)
        self._state_number("")

    def _state_number(self, state: str) -> int:
        if state not in self._states:
            self._endings.append(self._step(state, "")[0])
            self._pages = extend(self._pages, vec[i32]([0] * _PAGES_IN_A_STATE))
            self._states.append(state)
        return self._states.index(state)

    def _output_number(self, output: str) -> int:
        if len(output) == 1:
            return ord(output)
        if output not in self._texts:
            self._texts.append(output)
        return _LETTERS + self._texts.index(output)

    def _learn(self, state: i64, code: i64) -> i64:
        output, following = self._step(self._states[state], chr(code))
        with self._learning:
            move = self._state_number(following) << _OUTPUT_BITS | self._output_number(output)
            page = state * _PAGES_IN_A_STATE + (code >> _PAGE_BITS)
            if not self._pages[page] and len(self._moves) < _MOST_MOVES:
                self._moves = extend(self._moves, vec[i32]([_UNKNOWN] * _PAGE_SIZE))
                self._pages[page] = i32(len(self._moves) - _PAGE_SIZE)
            if self._pages[page]:
                self._moves[i64(self._pages[page]) + (code & _PAGE_SIZE - 1)] = i32(move)
        return move

    def rewrite(self, text: str) -> str:
        written = StringWriter()
        state: i64 = 0
        for at in range(i64(len(text))):
            code: i64 = ord(text[at])
            page = i64(self._pages[state * _PAGES_IN_A_STATE + (code >> _PAGE_BITS)])
            move = i64(self._moves[page + (code & _PAGE_SIZE - 1)])
            if move == _UNKNOWN:
                move = self._learn(state, code)
            state, output = move >> _OUTPUT_BITS, move & (1 << _OUTPUT_BITS) - 1
            if output < _LETTERS:
                written.append(i32(output))
            else:
                written.write(self._texts[output - _LETTERS])
        written.write(self._endings[state])
        return written.getvalue()


def letter_by_letter(rule: Callable[[str], str]) -> Transducer:
    """For a rule that needs no state."""
    return Transducer(lambda _, letter: (letter and rule(letter), ""))
