//! Reads PALASM: a list of 20 pins, and a sum of products for each output.
//!
//! PALASM 1's four lines of heading may come first, and so may PALASM 2's, up to `CHIP`.

use wdsim_core::{Error, Result};

use super::pal::{Device, Equation, Term};

const PINS: usize = 20;
const GROUND: usize = 10;
/// What follows one of these words is for people, or for PALASM's own simulator.
const ENDINGS: [&str; 3] = ["FUNCTION", "DESCRIPTION", "SIMULATION"];
const HEADINGS: [&str; 7] = ["TITLE", "PATTERN", "REVISION", "AUTHOR", "COMPANY", "DATE", "CHIP"];

#[derive(Clone, Copy)]
struct Token<'a> {
    text: &'a str,
    offset: usize,
}

impl Token<'_> {
    fn is(self, text: &str) -> bool {
        self.text.eq_ignore_ascii_case(text)
    }
}

fn is_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

fn tokens(text: &str) -> Vec<Token<'_>> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let length = match first {
            ';' => rest.find('\n').unwrap_or(rest.len()),
            ':' if rest.starts_with(":=") => 2,
            _ if is_name(first) => rest.find(|letter| !is_name(letter)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        if first != ';' {
            tokens.push(Token { text: &rest[..length], offset: text.len() - rest.len() });
        }
        rest = rest[length..].trim_start();
    }
    tokens
}

/// A pin's name, with the `/` in front of it.
#[derive(Clone, Copy)]
struct Literal<'a> {
    name: Token<'a>,
    inverted: bool,
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token<'a>>,
    next: usize,
    device: Device,
    pins: Vec<Literal<'a>>,
}

/// The equations of a program for this device.
pub(super) fn parse(text: &str, device: Device) -> Result<Vec<Equation>> {
    let mut parser = Parser { text, tokens: tokens(text), next: 0, device, pins: Vec::new() };
    parser.heading()?;
    parser.pin_list()?;
    parser.take("EQUATIONS");
    parser.equations()
}

impl<'a> Parser<'a> {
    /// The next token, which at the end is empty.
    fn peek(&self) -> Token<'a> {
        self.tokens.get(self.next).copied().unwrap_or(Token { text: "", offset: self.text.trim_end().len() })
    }

    fn take(&mut self, text: &str) -> bool {
        let found = self.peek().is(text);
        self.next += usize::from(found);
        found
    }

    fn fault(&self, token: Token<'_>, message: impl Into<String>) -> Error {
        Error::new(message).at_offset(self.text, token.offset)
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let token = self.peek();
        let found = if token.text.is_empty() { "the end".to_owned() } else { format!("`{}`", token.text) };
        self.fault(token, format!("expected {wanted}, and found {found}"))
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.take(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    fn skip_lines(&mut self, lines: usize) {
        let start = self.peek().offset;
        let end = start + self.text[start..].split_inclusive('\n').take(lines).map(str::len).sum::<usize>();
        self.next = self.tokens.partition_point(|token| token.offset < end);
    }

    fn check_device(&self) -> Result<()> {
        let (token, own) = (self.peek(), self.device.name());
        if token.text.to_uppercase().contains(own) {
            return Ok(());
        }
        Err(self.fault(token, format!("it is written for a `{}`, and this part is a PAL{own}", token.text)))
    }

    fn heading(&mut self) -> Result<()> {
        let first = self.peek().text.to_uppercase();
        if first.starts_with("PAL1") || first.starts_with("PAL2") {
            self.check_device()?;
            self.skip_lines(4);
        } else if self.tokens.iter().any(|token| token.is("CHIP")) {
            while HEADINGS.iter().any(|word| self.peek().is(word)) {
                if self.take("CHIP") {
                    self.next += 1;
                    self.check_device()?;
                    self.next += 1;
                    break;
                }
                self.skip_lines(1);
            }
        }
        Ok(())
    }

    fn literal(&mut self) -> Result<Literal<'a>> {
        let (inverted, name) = (self.take("/"), self.peek());
        if name.is("(") {
            return Err(self
                .fault(name, "a PAL has no brackets")
                .with_help("multiply it out into a sum of products"));
        }
        if !name.text.starts_with(is_name) {
            return Err(self.unexpected("a pin's name"));
        }
        self.next += 1;
        Ok(Literal { name, inverted })
    }

    fn pin_list(&mut self) -> Result<()> {
        for number in 1..=PINS {
            let pin =
                self.literal().map_err(|error| error.context(format!("pin {number} of the pin list")))?;
            self.take(",");
            let supply = [(GROUND, "GND"), (PINS, "VCC")]
                .into_iter()
                .find(|(at, name)| (*at == number) != pin.name.is(name));
            if let Some((at, name)) = supply {
                let error = self
                    .fault(pin.name, format!("pin {number} is `{}`, but {name} is pin {at}", pin.name.text));
                return Err(error.with_help("list all 20 pins in order, with NC for one that is not used"));
            }
            if !pin.name.is("NC") && self.pins.iter().any(|other| other.name.is(pin.name.text)) {
                return Err(self.fault(pin.name, format!("two pins are called `{}`", pin.name.text)));
            }
            self.pins.push(pin);
        }
        Ok(())
    }

    /// A literal's pin, and the level on it at which the literal is true.
    fn pin(&self, literal: Literal<'_>) -> Result<(u8, bool)> {
        let named = || (1..).zip(&self.pins).filter(|(_, pin)| !pin.name.is("NC"));
        let found = named().find(|(_, pin)| pin.name.is(literal.name.text));
        found.map(|(number, pin)| (number, pin.inverted == literal.inverted)).ok_or_else(|| {
            Error::unknown("pin", literal.name.text, named().map(|(_, pin)| pin.name.text))
                .at_offset(self.text, literal.name.offset)
        })
    }

    fn product(&mut self) -> Result<Term> {
        let mut term = Term::ALWAYS;
        loop {
            let literal = self.literal()?;
            term = match self.pin(literal)? {
                (20, true) | (10, false) => term,
                (20 | 10, _) => Term::NEVER,
                (number, level) if self.device.feeds_array(number) => term.and(number, level),
                (number, _) => {
                    let message =
                        format!("pin {number} of a PAL{} cannot be read by an equation", self.device.name());
                    return Err(self.fault(literal.name, message));
                }
            };
            if !self.take("*") {
                return Ok(term);
            }
        }
    }

    fn equations(&mut self) -> Result<Vec<Equation>> {
        let (mut equations, mut enables) = (Vec::<Equation>::new(), Vec::new());
        let ends = |token: Token<'_>, pins: &[Literal<'_>]| {
            token.text.is_empty()
                || ENDINGS.iter().any(|word| token.is(word))
                    && !pins.iter().any(|pin| pin.name.is(token.text))
        };
        while !ends(self.peek(), &self.pins) {
            let mut enable = None;
            if self.take("IF") {
                self.expect("(")?;
                enable = Some(self.product()?);
                self.expect(")")?;
            }
            let output = self.literal()?;
            if self.take(".") {
                self.expect("TRST")?;
                self.expect("=")?;
                enable = Some(self.product()?);
            } else {
                let equation = self.equation(output)?;
                if equations.iter().any(|other| other.pin == equation.pin) {
                    return Err(self.fault(output.name, format!("`{}` has two equations", output.name.text)));
                }
                equations.push(equation);
            }
            enables.extend(enable.map(|enable| (output, enable)));
        }
        for (output, enable) in enables {
            let (pin, _) = self.pin(output)?;
            let equation = equations.iter_mut().find(|equation| equation.pin == pin && !equation.registered);
            let none = || {
                self.fault(
                    output.name,
                    format!("`{}` has no combinational equation to enable", output.name.text),
                )
            };
            equation.ok_or_else(none)?.enable = enable;
        }
        if equations.is_empty() {
            return Err(self.unexpected("an equation"));
        }
        Ok(equations)
    }

    fn equation(&mut self, output: Literal<'_>) -> Result<Equation> {
        let ((pin, level), name, device) = (self.pin(output)?, output.name.text, self.device.name());
        if !(12..=19).contains(&pin) {
            return Err(self.fault(output.name, format!("`{name}` is pin {pin}, which is not an output")));
        }
        let registered = self.device.is_registered(pin);
        let (sign, kind, room) = if registered { (":=", "registered", 8) } else { ("=", "combinational", 7) };
        self.expect(sign)
            .map_err(|error| error.with_help(format!("pin {pin} of a PAL{device} is {kind}")))?;
        if level {
            let error = self.fault(
                output.name,
                format!("this says when `{name}` is high, and a PAL{device} needs to know when it is low"),
            );
            return Err(error.with_help(
                "an output has a `/` either in the pin list or in its equation, and not in both",
            ));
        }
        let mut terms = vec![self.product()?];
        while self.take("+") {
            terms.push(self.product()?);
        }
        if terms.len() > room {
            let message =
                format!("`{name}` has {} products, and a PAL{device} has room for {room}", terms.len());
            return Err(self.fault(output.name, message));
        }
        Ok(Equation { pin, registered, enable: Term::ALWAYS, terms })
    }
}
