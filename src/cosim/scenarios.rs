//! Scenarios with a core in the socket.

use serde_json::json;
use wdsim_core::Result;
use wdsim_testbenches::cosim::Core;
use wdsim_testbenches::{RunOptions, Script};

use super::Args;
use crate::{Status, console, run};

pub(super) fn run(args: &Args, core: &Core, json: bool) -> Result<Status> {
    let scripts = args.scenarios.iter().map(|name| Script::load(name)).collect::<Result<Vec<_>>>()?;
    let top = core.top().to_owned();
    let built = super::build(core)?.with_echo(move |line| console::note(&format!("{top}: {line}")));
    let (mut results, mut passed) = (Vec::new(), true);
    for script in &scripts {
        let (spinner, mut options) = (console::spinner(), RunOptions::default());
        options.settings = args.simulating.settings_with_progress(&spinner);
        (options.settings.time_limit, options.dump) = (args.max_time, args.dump.request());
        let benchmark = args.benchmark.then(|| built.benchmark(script, &options)).transpose()?;
        built.plug(&mut options);
        let result =
            benchmark.as_ref().map_or_else(|| script.run(&options), |timed| Ok(timed.run.clone()))?;
        spinner.finish_and_clear();

        let mut report = run::to_json(&result);
        report["name"] = script.name().into();
        let mut text: String = result.output.iter().map(|line| format!("{line}\n")).collect();
        text.extend(run::violations(&result));
        let verdict = if result.passed() { "pass" } else { "FAIL" };
        text += &format!("{verdict}  {}, {:.3} simulated\n", script.name(), result.simulated);
        if let Some(timed) = benchmark {
            let (together, alone, crossings) =
                (timed.together.as_secs_f64(), timed.alone.as_secs_f64(), timed.crossings);
            let ratio = together / alone;
            text += &format!(
                "      {together:.2} s together, {alone:.2} s alone: {ratio:.2} times, in {crossings} crossings"
            );
            report["benchmark"] =
                json!({ "together_s": together, "alone_s": alone, "ratio": ratio, "crossings": crossings });
        }
        if !json {
            console::print(&text)?;
        }
        run::report_ending(&result);
        args.dump.announce(&result);
        passed &= result.passed();
        results.push(report);
    }
    if json {
        let simulator = core.simulator().to_string().to_lowercase();
        console::print_json(
            &json!({ "core": core.top(), "simulator": simulator, "passed": passed, "scenarios": results }),
        )?;
    }
    Ok(Status::fine_if(passed))
}
