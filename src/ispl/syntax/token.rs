//! Tokens, sets of kinds of token, and runs of tokens.
//!
//! A token is a number. Symbols and the words that the language knows have fixed numbers, and the lexer gives every
//! other word the next free one, so two names are equal if their tokens are.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Token(pub u32);

macro_rules! fixed_tokens {
    ($($name:ident $text:literal)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Position { $($name),* }
        $(pub const $name: Token = Token(Position::$name as u32);)*
        /// The text of each fixed token, or a description of it.
        pub const SPELLINGS: &[&str] = &[$($text),*];
    };
}

fixed_tokens! {
    NUMBER "a number"  STRAY "a stray character"  END_OF_FILE "the end of the file"

    SEMICOLON ";"  COLON ":"  COMMA ","  DOT "."  DOTS ".."  OPEN "("  CLOSE ")"  OPEN_BRACE "{"  CLOSE_BRACE "}"
    EQUAL "="  UNEQUAL "<>"  LESS "<"  AT_MOST "<="  GREATER ">"  AT_LEAST ">="  ARROW "->"
    NOT "!"  BIT_NOT "~"  BIT_AND "&"  BIT_OR "|"  BIT_XOR "^"  PLUS "+"  MINUS "-"  TIMES "*"  DIVIDE "/"
    QUESTION "?"  OPEN_BRACKET "["  CLOSE_BRACKET "]"

    // Reserved words.
    SEMANTICS "Semantics"  AGENT "Agent"  ENVIRONMENT "Environment"  OBSVARS "Obsvars"  LOBSVARS "Lobsvars"
    VARS "Vars"  RED_STATES "RedStates"  GREEN_STATES "GreenStates"  ACTIONS "Actions"  ACTION "Action"
    PROTOCOL "Protocol"  OTHER "Other"  EVOLUTION "Evolution"  EVALUATION "Evaluation"  INIT_STATES "InitStates"
    GROUPS "Groups"  FAIRNESS "Fairness"  FORMULAE "Formulae"  END "end"  BOOLEAN "boolean"  TRUE "true"
    FALSE "false"  IF "if"  AND "and"  OR "or"

    // Words that have a meaning in some places, and may also be names.
    A "A"  E "E"  X "X"  F "F"  G "G"  U "U"  K "K"  O "O"  GK "GK"  DK "DK"  GCK "GCK"
    AX "AX"  EX "EX"  AF "AF"  EF "EF"  AG "AG"  EG "EG"  AY "AY"  EY "EY"  AH "AH"  EP "EP"  LTL "LTL"  CTL "CTL"
    INVARIANTS "Invariants"  CLOCK "clock"  R "R"  P "P"  GP "GP"  DP "DP"  GCP "GCP"  SYNC "SYNC"  RECALL "RECALL"
}

pub const FIRST_WORD: Token = SEMANTICS;
const FIRST_NAME: Token = A;

impl Token {
    pub const fn is_name(self) -> bool {
        self.0 >= FIRST_NAME.0
    }

    /// The set that holds only this token, or all names if it is one.
    pub const fn kind(self) -> Kinds {
        1 << if self.is_name() { FIRST_NAME.0 } else { self.0 }
    }
}

/// A set of tokens as a bit mask. All names share one bit.
pub type Kinds = u64;

pub const fn kinds(tokens: &[Token]) -> Kinds {
    match tokens {
        [] => 0,
        [first, rest @ ..] => first.kind() | kinds(rest),
    }
}

pub const NAME: Kinds = FIRST_NAME.kind();
pub const AGENT_NAME: Kinds = NAME | ENVIRONMENT.kind();
/// What may stand between two operands of a condition.
pub const INFIX: Kinds = kinds(&[OR, AND, BIT_OR, BIT_XOR, BIT_AND, PLUS, MINUS, TIMES, DIVIDE])
    | kinds(&[EQUAL, UNEQUAL, LESS, AT_MOST, GREATER, AT_LEAST]);
/// What may stand before an operand of a condition.
pub const PREFIX: Kinds = kinds(&[OPEN, NOT, BIT_NOT, MINUS]);
/// The operands of a condition that are not names.
pub const LITERAL: Kinds = kinds(&[NUMBER, TRUE, FALSE, ACTION]);

/// The spellings of the tokens in a set, other than names.
pub fn spellings(set: Kinds) -> impl Iterator<Item = &'static str> {
    (0..FIRST_NAME.0).filter(move |&id| Token(id).kind() & set != 0).map(|id| SPELLINGS[id as usize])
}

pub fn reserved_words() -> &'static [&'static str] {
    &SPELLINGS[FIRST_WORD.0 as usize..FIRST_NAME.0 as usize]
}

pub fn operator_words() -> &'static [&'static str] {
    &SPELLINGS[FIRST_NAME.0 as usize..INVARIANTS.0 as usize]
}

/// The tokens at the positions `start..end`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The smallest span that holds both.
    pub fn join(self, other: Span) -> Span {
        Span { start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    /// The positions of the items, if the span is a list of single tokens with commas between them.
    pub fn items(self) -> impl ExactSizeIterator<Item = u32> {
        (self.start..self.end).step_by(2)
    }
}

impl From<u32> for Span {
    fn from(at: u32) -> Span {
        Span { start: at, end: at + 1 }
    }
}
