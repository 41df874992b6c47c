//! A page as HTML that needs no network and runs no script.

use std::fmt::Write;

use wdsim_waveforms::diagram::{Diagram, escape};
use wdsim_waveforms::timing::Verdict;

use super::{Entry, Page, Section};

const STYLE: &str = include_str!("report.css");

pub(super) fn render(page: &Page) -> String {
    let failed = page.sections.iter().any(|section| section.count(Verdict::Fail) > 0);
    let (class, word) = if failed { ("fail", "FAIL") } else { ("pass", "PASS") };
    let (title, summary) = (escape(&page.title), escape(page.summary.trim_end()));
    let mut out = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{word}: {title}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>\n\
         <p class=\"banner {class}\"><b>{word}</b> {summary}</p>\n"
    );
    if !page.preface.is_empty() {
        let _ = writeln!(out, "<pre>{}</pre>", escape(page.preface.trim_end()));
    }
    for verdict in [Verdict::Fail, Verdict::Warn] {
        for section in &page.sections {
            for entry in section.entries.iter().filter(|entry| entry.verdict == verdict) {
                out += &finding(if page.sections.len() > 1 { &section.name } else { "" }, entry);
            }
        }
    }
    out.extend(page.sections.iter().map(table));
    out + "</body>\n</html>\n"
}

fn figure(diagram: &Diagram) -> String {
    format!("<figure>{}</figure>\n", diagram.to_svg())
}

fn finding(table: &str, entry: &Entry) -> String {
    let (verdict, table, name, detail) =
        (entry.verdict, escape(table), escape(&entry.name), escape(&entry.detail));
    let picture = entry.diagram.as_ref().map(figure).unwrap_or_default();
    format!(
        "<div class=\"finding {verdict}\"><h3>{verdict}: {table} {name}</h3>\n<p>{detail}</p>\n{picture}</div>\n"
    )
}

fn table(section: &Section) -> String {
    let mut out = format!("<h2>{}</h2>\n", escape(&section.name));
    out.extend(section.notes.iter().map(|note| format!("<p class=\"note\">{}</p>\n", escape(note))));
    if !section.entries.is_empty() {
        out += "<table>\n<tr>";
        out.extend(section.columns.iter().chain(&["verdict"]).map(|column| format!("<th>{column}</th>")));
        out += "</tr>\n";
        for Entry { cells, verdict, detail, .. } in &section.entries {
            let cells: String = cells.iter().map(|cell| format!("<td>{}</td>", escape(cell))).collect();
            let why = if *verdict == Verdict::NotExercised {
                format!("<small>{}</small>", escape(detail))
            } else {
                String::new()
            };
            let _ = writeln!(out, "<tr class=\"{verdict}\">{cells}<td>{verdict}{why}</td></tr>");
        }
        out += "</table>\n";
    }
    out.extend(section.diagrams.iter().map(figure));
    out
}
