//! The text of a rule expression, parsed into a tree of names and operators.

use wdsim_core::Time;

/// Nesting well beyond any real rule, and well within the stack.
const MAX_DEPTH: usize = 64;
/// A chain of operators nests as deep as it is long.
const MAX_TOKENS: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Op {
    Mul,
    Div,
    Rem,
    Add,
    Sub,
    Shl,
    Shr,
    BitAnd,
    BitXor,
    BitOr,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    And,
    Or,
}

/// Spelling and binding power. Longer spellings come before their prefixes.
const OPERATORS: [(&str, Op, u8); 18] = [
    ("||", Op::Or, 1),
    ("&&", Op::And, 2),
    ("<<", Op::Shl, 7),
    (">>", Op::Shr, 7),
    ("==", Op::Eq, 3),
    ("!=", Op::Ne, 3),
    ("<=", Op::Le, 3),
    (">=", Op::Ge, 3),
    ("<", Op::Lt, 3),
    (">", Op::Gt, 3),
    ("|", Op::BitOr, 4),
    ("^", Op::BitXor, 5),
    ("&", Op::BitAnd, 6),
    ("+", Op::Add, 8),
    ("-", Op::Sub, 8),
    ("*", Op::Mul, 9),
    ("/", Op::Div, 9),
    ("%", Op::Rem, 9),
];

#[derive(Debug)]
pub(super) enum Syntax {
    Number(i64),
    Name(String),
    Call(String, Vec<Syntax>),
    Slice { of: Box<Syntax>, high: u32, low: u32 },
    Not(Box<Syntax>),
    Invert(Box<Syntax>),
    Binary(Op, Box<Syntax>, Box<Syntax>),
    Choice(Box<[Syntax; 3]>),
}

pub(super) fn parse(text: &str) -> Result<Syntax, String> {
    let mut parser = Parser { rest: text, depth: 0, tokens: 0 };
    let tree = parser.choice()?;
    match parser.rest.trim() {
        "" => Ok(tree),
        rest if rest.starts_with('=') => Err("write `==` to compare".into()),
        rest => Err(format!("expected an operator before `{rest}`")),
    }
}

struct Parser<'a> {
    rest: &'a str,
    depth: usize,
    tokens: usize,
}

impl<'a> Parser<'a> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<(), String> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    fn expected(&self, what: &str) -> String {
        match self.rest.trim() {
            "" => format!("expected {what} at the end"),
            rest => format!("expected {what} before `{rest}`"),
        }
    }

    fn word(&mut self) -> &'a str {
        self.rest = self.rest.trim_start();
        let end = self.rest.find(|c: char| !(c.is_alphanumeric() || c == '_' || c == '.'));
        let (word, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        word
    }

    fn nested<T>(&mut self, parse: fn(&mut Self) -> Result<T, String>) -> Result<T, String> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(format!("the expression is nested more than {MAX_DEPTH} deep"));
        }
        let result = parse(self);
        self.depth -= 1;
        result
    }

    fn count_token(&mut self) -> Result<(), String> {
        self.tokens += 1;
        if self.tokens > MAX_TOKENS {
            return Err(format!("the expression has more than {MAX_TOKENS} terms"));
        }
        Ok(())
    }

    fn choice(&mut self) -> Result<Syntax, String> {
        let test = self.binary(1)?;
        if !self.eat("?") {
            return Ok(test);
        }
        let yes = self.nested(Self::choice)?;
        self.expect(":")?;
        let no = self.nested(Self::choice)?;
        Ok(Syntax::Choice(Box::new([test, yes, no])))
    }

    fn binary(&mut self, least: u8) -> Result<Syntax, String> {
        let mut left = self.unary()?;
        loop {
            self.rest = self.rest.trim_start();
            let next = OPERATORS.iter().find(|(text, ..)| self.rest.starts_with(text));
            let Some(&(text, op, power)) = next.filter(|(.., power)| *power >= least) else {
                return Ok(left);
            };
            self.eat(text);
            left = Syntax::Binary(op, Box::new(left), Box::new(self.binary(power + 1)?));
        }
    }

    fn unary(&mut self) -> Result<Syntax, String> {
        self.count_token()?;
        if self.eat("!") {
            return Ok(Syntax::Not(Box::new(self.nested(Self::unary)?)));
        }
        if self.eat("~") {
            return Ok(Syntax::Invert(Box::new(self.nested(Self::unary)?)));
        }
        if self.eat("-") {
            let value = Box::new(self.nested(Self::unary)?);
            return Ok(Syntax::Binary(Op::Sub, Box::new(Syntax::Number(0)), value));
        }
        let mut tree = self.atom()?;
        while self.eat("[") {
            self.count_token()?;
            let high = self.bit()?;
            let low = if self.eat(":") { self.bit()? } else { high };
            self.expect("]")?;
            if low > high {
                return Err(format!("write the high bit first: [{low}:{high}]"));
            }
            tree = Syntax::Slice { of: Box::new(tree), high, low };
        }
        Ok(tree)
    }

    fn bit(&mut self) -> Result<u32, String> {
        let word = self.word();
        let bit = word.parse().ok().filter(|bit| *bit < 32);
        bit.ok_or_else(|| format!("`{word}` is not a bit number from 0 to 31"))
    }

    fn atom(&mut self) -> Result<Syntax, String> {
        if self.eat("(") {
            let tree = self.nested(Self::choice)?;
            self.expect(")")?;
            return Ok(tree);
        }
        let word = self.word();
        if word.is_empty() {
            return Err(self.expected("a name or a number"));
        }
        if word.starts_with(|c: char| c.is_ascii_digit()) {
            let time = || word.parse::<Time>().ok().map(Time::as_ps);
            let number = integer(word).or_else(time).map(Syntax::Number);
            return number.ok_or_else(|| format!("`{word}` is neither a number nor a time"));
        }
        if !self.eat("(") {
            return Ok(Syntax::Name(word.into()));
        }
        let mut arguments = vec![self.nested(Self::choice)?];
        while self.eat(",") {
            arguments.push(self.nested(Self::choice)?);
        }
        self.expect(")")?;
        Ok(Syntax::Call(word.into(), arguments))
    }
}

/// A decimal, `0x` or `0b` number.
pub(crate) fn integer(word: &str) -> Option<i64> {
    let word = word.replace('_', "").to_ascii_lowercase();
    match word.split_at_checked(2) {
        Some(("0x", digits)) => i64::from_str_radix(digits, 16).ok(),
        Some(("0b", digits)) => i64::from_str_radix(digits, 2).ok(),
        _ => word.parse().ok(),
    }
}
