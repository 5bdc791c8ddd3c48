"""A model checker and SAT compiler for multi-agent systems in ISPL, with time and knowledge.

>>> import episat
>>> model = episat.Model.parse(episat.generate("ftc", 2))
>>> [outcome.verdict for outcome in model.check()]
[<Verdict.FALSE: 'false'>]
"""

from . import _native
from ._certificate import Certificate, Validity, Verification
from ._errors import AnswerError, Diagnostic, Error, InputError, LimitError, UnsupportedError
from ._instance import Answer, Decoded, Instance
from ._model import Model, families, generate
from ._outcome import Outcome, Verdict
from ._witness import Link, Replay, Witness, WitnessPath

__version__: str = _native.VERSION
__all__ = [
    "Answer",
    "AnswerError",
    "Certificate",
    "Decoded",
    "Diagnostic",
    "Error",
    "InputError",
    "Instance",
    "LimitError",
    "Link",
    "Model",
    "Outcome",
    "Replay",
    "UnsupportedError",
    "Validity",
    "Verdict",
    "Verification",
    "Witness",
    "WitnessPath",
    "families",
    "generate",
]
