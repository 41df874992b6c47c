//! The Rhai engine: its limits, the functions that need no board, and its errors.

use std::any::TypeId;
use std::cell::Cell;
use std::io::Write;
use std::rc::Rc;

use rhai::module_resolvers::DummyModuleResolver;
use rhai::{Blob, Dynamic, Engine, EvalAltResult, Map, Module, Scope};
use wdsim_core::{Error, Result, Time};

use super::values::{self, Call};
use super::{Context, board, disks, isa, tracks, transfers, xbus};

/// The most operations that a script may do while no simulated time passes.
const IDLE_OPERATION_LIMIT: u64 = 100_000_000;
const CALL_DEPTH_LIMIT: usize = 100;
const EXPRESSION_DEPTH_LIMIT: usize = 100;
/// The most bytes in a text or a blob, and the most items in an array or a map.
const SIZE_LIMIT: usize = 16 << 20;
const OUTPUT_LINE_LIMIT: usize = 1_000_000;

/// What a failed `assert` throws.
#[derive(Clone)]
struct Assertion(String);

/// Runs the script to its end, or to the failed assertion that it returns.
pub(super) fn run(context: &Rc<Context>) -> Result<Option<Error>> {
    let mut engine = Engine::new();
    set_limits(&mut engine, context);
    register_globals(&mut engine, context);
    board::register(&mut engine);
    disks::register(&mut engine);
    isa::register(&mut engine);
    tracks::register(&mut engine);
    transfers::register(&mut engine);
    xbus::register(&mut engine);
    let mut scope = Scope::new();
    for (name, value) in &context.options.constants {
        scope.push_constant_dynamic(name, value.clone());
    }
    let Err(thrown) = engine.run_with_scope(&mut scope, context.script.text()) else { return Ok(None) };
    let (error, is_assertion) = explain(&engine, &thrown);
    let error = locate(error, context, &thrown);
    if is_assertion { Ok(Some(error)) } else { Err(error) }
}

fn set_limits(engine: &mut Engine, context: &Rc<Context>) {
    engine
        .set_max_call_levels(CALL_DEPTH_LIMIT)
        .set_max_expr_depths(EXPRESSION_DEPTH_LIMIT, EXPRESSION_DEPTH_LIMIT);
    engine.set_max_string_size(SIZE_LIMIT).set_max_array_size(SIZE_LIMIT).set_max_map_size(SIZE_LIMIT);
    engine.set_module_resolver(DummyModuleResolver::new()).set_fail_on_invalid_map_property(true);
    let (context, last) = (Rc::clone(context), Cell::new((Time::ZERO, 0)));
    engine.on_progress(move |operations| {
        if operations % (1 << 16) != 0 {
            return None;
        }
        if context.options.settings.is_stopped() {
            return Some("the run was stopped".into());
        }
        let now = context.boards.borrow().iter().map(|board| board.0.borrow().bench.now()).sum();
        if now != last.get().0 {
            last.set((now, operations));
        }
        if context.output.borrow().len() > OUTPUT_LINE_LIMIT {
            return Some(
                format!("the script has printed more than the limit of {OUTPUT_LINE_LIMIT} lines").into(),
            );
        }
        (operations - last.get().1 > IDLE_OPERATION_LIMIT).then(|| {
            format!("the script has done {IDLE_OPERATION_LIMIT} operations while no simulated time passed")
                .into()
        })
    });
}

fn register_globals(engine: &mut Engine, context: &Rc<Context>) {
    let shared = Rc::clone(context);
    engine.on_print(move |line| {
        shared.options.on_print.as_ref().inspect(|hook| hook(line));
        shared.output.borrow_mut().push(line.to_owned());
    });
    // A closed pipe is no fault.
    engine.on_debug(|line, _, _| drop(writeln!(std::io::stderr(), "{line}")));
    let shared = Rc::clone(context);
    engine.register_fn("board", move |name: &str| values::call(shared.make_board(name, Vec::new())));
    let shared = Rc::clone(context);
    engine.register_fn("board", move |name: &str, params: Map| {
        values::call(values::params(params).and_then(|params| shared.make_board(name, params)))
    });

    engine.register_fn("assert", assert).register_fn("assert", |holds: bool| assert(holds, ""));
    for (name, unit) in [
        ("ps", Time::ps(1)),
        ("ns", Time::ns(1)),
        ("us", Time::us(1)),
        ("ms", Time::ms(1)),
        ("secs", Time::secs(1)),
    ] {
        engine.register_fn(name, move |count: i64| {
            values::call(values::time(count.saturating_mul(unit.as_ps())).map(Time::as_ps))
        });
        engine.register_fn(name, move |count: f64| {
            values::call(values::time(unit.scaled(count).as_ps()).map(Time::as_ps))
        });
    }
    // Rhai's own loop over a blob gives bytes of a type that does not mix with integers.
    let mut loops = Module::new();
    loops.set_iter(TypeId::of::<Blob>(), |blob| {
        Box::new(blob.cast::<Blob>().into_iter().map(|byte| i64::from(byte).into()))
    });
    engine.register_global_module(loops.into());
    engine.register_fn("time_text", |ps: i64| format!("{:.3}", Time::ps(ps)));
    engine.register_fn("hex", |number: i64| format!("{number:02X}"));
    engine.register_fn("hex", |bytes: Blob| {
        Vec::from_iter(bytes.iter().map(|byte| format!("{byte:02X}"))).join(" ")
    });
}

fn assert(holds: bool, message: &str) -> Call<()> {
    if holds { Ok(()) } else { Err(values::throw(Dynamic::from(Assertion(message.to_owned())))) }
}

/// The cause of an error, and whether it is a failed assertion.
fn explain(engine: &Engine, thrown: &EvalAltResult) -> (Error, bool) {
    let error = match thrown.unwrap_inner() {
        EvalAltResult::ErrorRuntime(value, _) | EvalAltResult::ErrorTerminated(value, _) => {
            if let Some(Assertion(message)) = value.clone().try_cast() {
                return (
                    Error::new(format!("assertion failed: {message}").trim_end_matches([':', ' '])),
                    true,
                );
            }
            value.clone().try_cast().unwrap_or_else(|| Error::new(value.to_string()))
        }
        EvalAltResult::ErrorFunctionNotFound(call, _) => unknown_function(engine, call),
        EvalAltResult::ErrorParsing(cause, _) => Error::new(format!("syntax error: {cause}")),
        other => Error::new(
            other.to_string().rsplit_once(" (line ").map_or(other.to_string(), |(cause, _)| cause.to_owned()),
        ),
    };
    (error, false)
}

fn unknown_function(engine: &Engine, call: &str) -> Error {
    let name = call.split(" (").next().unwrap_or_default();
    let mut names =
        engine.collect_fn_metadata(None, |function| Some(function.metadata.name.to_string()), true);
    names.sort_unstable();
    if names.iter().any(|known| known == name) || !name.starts_with(char::is_alphabetic) {
        let call = call
            .replace("&str | ImmutableString | String", "string")
            .replace("i64", "integer")
            .replace("f64", "float");
        return Error::new(format!("wrong number or kind of arguments: {call}"));
    }
    Error::unknown("function", name, names)
}

/// Points an error at the script's line. One that is about another file keeps that file's name.
fn locate(error: Error, context: &Context, thrown: &EvalAltResult) -> Error {
    let script = &context.script;
    let position =
        Some(thrown.unwrap_inner().position()).filter(|inner| !inner.is_none()).unwrap_or(thrown.position());
    let Some(line) = position.line().filter(|_| error.file().is_none()) else {
        return error.in_file(script.name());
    };
    let start: usize = script.text().split_inclusive('\n').take(line - 1).map(str::len).sum();
    let column = script.text()[start..]
        .chars()
        .take(position.position().unwrap_or(1) - 1)
        .map(char::len_utf8)
        .sum::<usize>();
    error.in_file(script.name()).at_offset(script.text(), start + column)
}
