"""Rewrites a text one character at a time, with a finite-state transducer that fills its table as it goes.

A rule is a plain function. It is called once for each character in each state, and its answer is stored in a flat
table of integers. That table is kept for speed: compiled, it is four to five times as fast as `str.translate`, which
would add about 80 µs to a record (12% of an ingest) and cannot express the rules that have a state.
"""

from collections.abc import Callable
from threading import Lock
from typing import Final

from librt.strings import StringWriter
from librt.vecs import extend, vec
from mypy_extensions import i32, i64

Rule = Callable[[str, str], tuple[str, str]]
"""Takes a state and the next character, and returns the text to write and the next state.

The first state is "". At the end of the text, the rule is called with the character "".
"""

_CODE_POINTS: Final = 0x110000
_PAGE_BITS: Final = 9
_PAGE_SIZE: Final = 1 << _PAGE_BITS
_OFFSET_MASK: Final = _PAGE_SIZE - 1
_PAGES_PER_STATE: Final = _CODE_POINTS >> _PAGE_BITS
_OUTPUT_BITS: Final = 21
_OUTPUT_MASK: Final = (1 << _OUTPUT_BITS) - 1
_NOT_CACHED: Final = -1

_MAX_TRANSITIONS: Final = 2_000_000
"""The table stops growing at this size, so that strange input cannot fill the memory. The rule is then called again."""


class Transducer:
    """Applies a rule of at most 1,024 states to texts. Threads may share one.

    A transition is one integer. Its high bits are the next state's number. Its low 21 bits are the output: a code
    point, or `_CODE_POINTS` plus an index into `_strings` when the output is not exactly one character.

    Transitions are allocated a page of 512 code points at a time. `_page_starts` says where each state's pages begin
    in `_transitions`. A page that has not been allocated points to page 0, in which nothing is ever cached.
    """

    def __init__(self, rule: Rule) -> None:
        self._rule = rule
        self._lock = Lock()
        self._states: list[str] = []
        self._final_outputs: list[str] = []
        self._strings: list[str] = []
        self._page_starts = vec[i32]()
        self._transitions = vec[i32]([_NOT_CACHED] * _PAGE_SIZE)
        self._state_number("")

    def rewrite(self, text: str) -> str:
        """Return all that the rule writes for this text."""
        result = StringWriter()
        state: i64 = 0
        for index in range(i64(len(text))):
            code: i64 = ord(text[index])
            page_start = i64(self._page_starts[state * _PAGES_PER_STATE + (code >> _PAGE_BITS)])
            transition = i64(self._transitions[page_start + (code & _OFFSET_MASK)])
            if transition == _NOT_CACHED:
                transition = self._add_transition(state, code)
            state = transition >> _OUTPUT_BITS
            output = transition & _OUTPUT_MASK
            if output < _CODE_POINTS:
                result.append(i32(output))
            else:
                result.write(self._strings[output - _CODE_POINTS])
        result.write(self._final_outputs[state])
        return result.getvalue()

    def _add_transition(self, state: i64, code: i64) -> i64:
        """Call the rule, cache its transition if there is room, and return the transition."""
        output, next_state = self._rule(self._states[state], chr(code))
        with self._lock:
            transition = (self._state_number(next_state) << _OUTPUT_BITS) | self._output_number(output)
            page = state * _PAGES_PER_STATE + (code >> _PAGE_BITS)
            if not self._page_starts[page] and len(self._transitions) < _MAX_TRANSITIONS:
                self._transitions = extend(self._transitions, vec[i32]([_NOT_CACHED] * _PAGE_SIZE))
                self._page_starts[page] = i32(len(self._transitions) - _PAGE_SIZE)
            if self._page_starts[page]:
                self._transitions[i64(self._page_starts[page]) + (code & _OFFSET_MASK)] = i32(transition)
        return transition

    def _state_number(self, state: str) -> int:
        """Return the state's number, adding the state if it is new."""
        if state not in self._states:
            final_output, _ = self._rule(state, "")
            self._final_outputs.append(final_output)
            self._page_starts = extend(self._page_starts, vec[i32]([0] * _PAGES_PER_STATE))
            self._states.append(state)
        return self._states.index(state)

    def _output_number(self, output: str) -> int:
        """Return the number that stands for this output in a transition."""
        if len(output) == 1:
            return ord(output)
        if output not in self._strings:
            self._strings.append(output)
        return _CODE_POINTS + self._strings.index(output)


def letter_by_letter(replace: Callable[[str], str]) -> Transducer:
    """Return a transducer that replaces each character by itself, whatever stands around it."""
    return Transducer(lambda _, character: (replace(character) if character else "", ""))
