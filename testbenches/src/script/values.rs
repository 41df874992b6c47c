//! Between a script's values and the simulator's.

use rhai::{Array, Blob, Dynamic, EvalAltResult, Map, Position};
use wdsim_core::{Error, Level, Param, Result, Signal, SignalKind, Time, Value};

use super::{Handle, Held};

/// The result of a function that a script calls.
pub(super) type Call<T> = std::result::Result<T, Box<EvalAltResult>>;

pub(super) fn throw(value: Dynamic) -> Box<EvalAltResult> {
    EvalAltResult::ErrorRuntime(value, Position::NONE).into()
}

pub(super) fn call<T>(result: Result<T>) -> Call<T> {
    result.map_err(|error| throw(Dynamic::from(error)))
}

impl Handle {
    pub(super) fn with<T>(&self, act: impl FnOnce(&mut Held) -> Result<T>) -> Call<T> {
        call(act(&mut self.0.borrow_mut()))
    }
}

/// A number that must fit the type that it is for.
pub(super) fn number<T: TryFrom<i64>>(what: &str, number: i64) -> Result<T> {
    let bits = 8 * size_of::<T>().min(4);
    T::try_from(number).map_err(|_| {
        Error::new(format!("the {what} must be from 0 to {}, and is {number}", (1u64 << bits) - 1))
    })
}

pub(super) fn time(ps: i64) -> Result<Time> {
    if ps.unsigned_abs() > Time::LIMIT.as_ps().unsigned_abs() {
        return Err(Error::new("the time is past the limit of 24 hours"));
    }
    Ok(Time::ps(ps))
}

/// Bytes from a blob, an array of numbers or a text.
pub(super) fn bytes(data: Dynamic) -> Result<Vec<u8>> {
    let bad = |found: &str| {
        Error::new(format!("data must be a blob, an array of bytes or a text, and not {found}"))
    };
    if data.is_blob() {
        Ok(data.cast::<Blob>())
    } else if data.is_string() {
        Ok(data.to_string().into_bytes())
    } else {
        data.into_array()
            .map_err(bad)?
            .iter()
            .map(|item| number("byte", item.as_int().map_err(bad)?))
            .collect()
    }
}

pub(super) fn param(value: Dynamic) -> Result<Param> {
    Ok(Param::new(toml_value(value, true)?).counting_picoseconds())
}

fn toml_value(value: Dynamic, lists: bool) -> Result<toml::Value> {
    if let Ok(flag) = value.as_bool() {
        Ok(flag.into())
    } else if let Ok(number) = value.as_int() {
        Ok(number.into())
    } else if let Ok(number) = value.as_float() {
        Ok(number.into())
    } else if value.is_string() {
        Ok(value.to_string().into())
    } else if value.is_array() && lists {
        value
            .cast::<Array>()
            .into_iter()
            .map(|item| toml_value(item, false))
            .collect::<Result<Vec<_>>>()
            .map(Into::into)
    } else {
        Err(Error::new(format!("a parameter cannot be {}", value.type_name())))
    }
}

pub(super) fn params(map: Map) -> Result<Vec<(String, Param)>> {
    map.into_iter().map(|(name, value)| Ok((name.to_string(), param(value)?))).collect()
}

/// What a script sees of a signal: a number, a real, a label, or levels as text if any is X or Z.
pub(super) fn shown(signal: &Signal, value: Value) -> Dynamic {
    match (&signal.kind, value.known()) {
        (SignalKind::Real, _) => value.real().into(),
        (SignalKind::Logic(_), Some(number)) => i64::from(number).into(),
        _ => signal.text(value).into(),
    }
}

/// The reverse of [`shown`]. One `X` or `Z` stands for every wire.
pub(super) fn meant(signal: &Signal, given: &Dynamic) -> Result<Value> {
    let (width, text) = (signal.width(), given.to_string());
    let number = given.as_int().or(given.as_bool().map(i64::from)).ok();
    let level = |letter: char| {
        let index = "01ZX".find(letter.to_ascii_uppercase())?;
        Some(Value::from([Level::Low, Level::High, Level::Z, Level::X][index]))
    };
    let value = match &signal.kind {
        SignalKind::Real => {
            given.as_float().ok().or(number.map(|number| number as f64)).map(Value::from_real)
        }
        SignalKind::Label(labels) => {
            let index = labels.iter().position(|label| label.eq_ignore_ascii_case(&text));
            Some(Value::new(index.ok_or_else(|| Error::unknown("label", &text, labels.iter()))? as u32))
        }
        _ if number.is_some() => {
            number.and_then(|n| u32::try_from(n).ok()).filter(|n| *n <= Value::mask(width)).map(Value::new)
        }
        _ if text.eq_ignore_ascii_case("z") => Some(Value::Z.slice(0, width)),
        _ if text.eq_ignore_ascii_case("x") => Some(Value::X.slice(0, width)),
        _ if text.len() != usize::from(width) => None,
        _ => (0..)
            .zip(text.chars().rev())
            .try_fold(Value::LOW, |value, (wire, letter)| Some(value.with_slice(wire, 1, level(letter)?))),
    };
    value.ok_or_else(|| {
        Error::new(format!("`{text}` is not a value of `{}`, which has {width} wire(s)", signal.name))
    })
}
