//! Compiled expressions, and the three-valued arithmetic that they run on.

use wdsim_core::{Time, Value};

use super::syntax::Op;

/// An index into the checker's values: a pin, a level, an event or a piece of state.
pub(super) type Slot = usize;

/// A number wide enough for a time, whose low 32 bits may be X or Z as in a [`Value`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Number {
    bits: i64,
    unknown: u32,
}

impl Number {
    pub(super) const UNKNOWN: Number = Number { bits: u32::MAX as i64, unknown: u32::MAX };
    pub(super) const FALSE: Number = Number::new(0);
    pub(super) const TRUE: Number = Number::new(1);

    pub(super) const fn new(bits: i64) -> Number {
        Number { bits, unknown: 0 }
    }

    pub(super) fn known(self) -> Option<i64> {
        (self.unknown == 0).then_some(self.bits)
    }

    pub(super) fn truth(self) -> Option<bool> {
        self.known().map(|bits| bits != 0)
    }

    pub(super) fn is_true(self) -> bool {
        self.unknown == 0 && self.bits != 0
    }

    pub(super) fn is_floating(self, width: u8) -> bool {
        self.value().floating() & Value::mask(width) == Value::mask(width)
    }

    pub(super) fn has_x(self) -> bool {
        self.bits as u32 & self.unknown != 0
    }

    pub(super) fn value(self) -> Value {
        Value::from_planes(self.bits as u32, self.unknown)
    }

    fn from_truth(truth: Option<bool>) -> Number {
        truth.map_or(Number::UNKNOWN, |truth| Number::new(truth.into()))
    }
}

impl From<Value> for Number {
    fn from(value: Value) -> Number {
        Number { bits: value.bits().into(), unknown: value.unknown() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Expr {
    Constant(i64),
    Slot(Slot),
    Now,
    Period(usize),
    Old(Box<Expr>),
    Known(Box<Expr>),
    Floating(Box<Expr>, u8),
    Slice { of: Box<Expr>, low: u8, width: u8 },
    Not(Box<Expr>),
    Invert(Box<Expr>, u8),
    Binary(Op, Box<[Expr; 2]>),
    Choice(Box<[Expr; 3]>),
}

/// What an expression can see during one step.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub(super) now: Time,
    pub(super) new: &'a [Number],
    pub(super) old: &'a [Number],
    /// Each clock's period in picoseconds.
    pub(super) periods: &'a [f64],
}

impl View<'_> {
    pub(super) fn fired(&self, event: Slot) -> bool {
        self.new[event].bits != 0
    }

    pub(super) fn changed(&self, slot: Slot) -> bool {
        self.new[slot] != self.old[slot]
    }
}

impl Expr {
    /// The first term, if it is a sum or a difference.
    pub(super) fn first_term(&self) -> &Expr {
        match self {
            Expr::Binary(Op::Add | Op::Sub, operands) => operands[0].first_term(),
            _ => self,
        }
    }

    #[inline]
    pub(super) fn evaluate(&self, view: &View) -> Number {
        match self {
            Expr::Constant(number) => Number::new(*number),
            Expr::Slot(slot) => view.new[*slot],
            _ => self.evaluate_operator(view),
        }
    }

    fn evaluate_operator(&self, view: &View) -> Number {
        match self {
            Expr::Constant(_) | Expr::Slot(_) => self.evaluate(view),
            Expr::Now => Number::new(view.now.as_ps()),
            Expr::Period(clock) => Number::new(view.periods[*clock].round() as i64),
            Expr::Old(inner) => inner.evaluate(&View { new: view.old, ..*view }),
            Expr::Known(inner) => Number::new((inner.evaluate(view).unknown == 0).into()),
            Expr::Floating(inner, width) => Number::new(inner.evaluate(view).is_floating(*width).into()),
            Expr::Slice { of, low, width } => of.evaluate(view).value().slice(*low, *width).into(),
            Expr::Not(inner) => Number::from_truth(inner.evaluate(view).truth().map(|truth| !truth)),
            Expr::Invert(inner, width) => inner.evaluate(view).value().inverted().slice(0, *width).into(),
            Expr::Binary(op @ (Op::And | Op::Or), operands) => {
                let decisive = Some(*op == Op::Or);
                let left = operands[0].evaluate(view).truth();
                if left == decisive {
                    return Number::from_truth(left);
                }
                let right = operands[1].evaluate(view).truth();
                Number::from_truth(if right == decisive { right } else { left.and(right) })
            }
            Expr::Binary(op, operands) => {
                let both = operands[0].evaluate(view).known().zip(operands[1].evaluate(view).known());
                both.and_then(|(a, b)| arithmetic(*op, a, b)).map_or(Number::UNKNOWN, Number::new)
            }
            Expr::Choice(parts) => match parts[0].evaluate(view).truth() {
                Some(truth) => parts[if truth { 1 } else { 2 }].evaluate(view),
                None => Number::UNKNOWN,
            },
        }
    }

    /// Calls `visit` on this expression and on every one inside it.
    pub(super) fn walk(&self, visit: &mut impl FnMut(&Expr)) {
        visit(self);
        match self {
            Expr::Constant(_) | Expr::Slot(_) | Expr::Now | Expr::Period(_) => {}
            Expr::Old(inner)
            | Expr::Known(inner)
            | Expr::Floating(inner, _)
            | Expr::Slice { of: inner, .. }
            | Expr::Not(inner)
            | Expr::Invert(inner, _) => inner.walk(visit),
            Expr::Binary(_, operands) => operands.iter().for_each(|operand| operand.walk(visit)),
            Expr::Choice(parts) => parts.iter().for_each(|part| part.walk(visit)),
        }
    }

    /// Every slot that it reads.
    pub(super) fn slots(&self) -> Vec<Slot> {
        let mut slots = Vec::new();
        self.walk(&mut |expr| {
            if let Expr::Slot(slot) = expr {
                slots.push(*slot);
            }
        });
        slots
    }
}

/// `None` for an overflow or a division by zero.
fn arithmetic(op: Op, a: i64, b: i64) -> Option<i64> {
    match op {
        Op::Mul => a.checked_mul(b),
        Op::Div => a.checked_div(b),
        Op::Rem => a.checked_rem(b),
        Op::Add => a.checked_add(b),
        Op::Sub => a.checked_sub(b),
        Op::Shl => a.checked_shl(b.try_into().ok()?),
        Op::Shr => a.checked_shr(b.try_into().ok()?),
        Op::BitAnd => Some(a & b),
        Op::BitXor => Some(a ^ b),
        Op::BitOr => Some(a | b),
        Op::Eq => Some((a == b).into()),
        Op::Ne => Some((a != b).into()),
        Op::Lt => Some((a < b).into()),
        Op::Le => Some((a <= b).into()),
        Op::Gt => Some((a > b).into()),
        Op::Ge => Some((a >= b).into()),
        Op::And => Some((a != 0 && b != 0).into()),
        Op::Or => Some((a != 0 || b != 0).into()),
    }
}
