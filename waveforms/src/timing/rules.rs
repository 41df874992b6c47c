//! From one `[[table.rule]]` to its rows.

use wdsim_core::{Error, Result};

use super::circuit::Scope;
use super::expr::{Expr, Slot};
use super::format::{self, Case, Kind, Text};
use super::limits::{Figure, Figures, Tolerance};
use super::load::Source;
use super::spec::{Contents, Heading, Measure, Named, Phrase, Rule};
use super::syntax::Op;

pub(super) struct RuleBuilder<'a> {
    pub(super) spec: &'a mut Contents,
    pub(super) scope: &'a Scope,
    pub(super) source: Source<'a>,
    pub(super) table: &'a format::Table,
    pub(super) rule: &'a format::Rule,
}

impl<'a> RuleBuilder<'a> {
    pub(super) fn add_rows(mut self) -> Result<()> {
        self.refuse_stray_keys()?;
        let only = [Case::default()];
        for case in if self.rule.cases.is_empty() { &only[..] } else { &self.rule.cases } {
            let row = self.row(case)?;
            let (table, label) = (&row.heading.table, row.heading.label());
            let same_symbol = self.spec.rules.iter().filter(|old| old.heading.symbol == row.heading.symbol);
            if same_symbol.into_iter().any(|old| old.heading.table == *table && old.heading.label() == label)
            {
                return Err(self.error(format!("is in table `{table}` twice; give each row a `condition`")));
            }
            self.spec.rules.push(row);
        }
        Ok(())
    }

    fn error(&self, complaint: String) -> Error {
        let symbol = &self.rule.symbol;
        self.source.at(symbol.span())(Error::new(format!("rule `{}` {complaint}", symbol.get_ref())))
    }

    fn kind_name(&self) -> String {
        format!("{:?}", self.rule.kind).to_lowercase()
    }

    fn refuse_stray_keys(&self) -> Result<()> {
        use Kind::*;
        let rule = self.rule;
        let keys: [(&str, bool, &[Kind]); 12] = [
            ("from", rule.from.is_some(), &[Delay, Period, Setup, Hold, Access, Release]),
            ("to", rule.to.is_some(), &[Delay, Period, Setup, Hold]),
            ("during", rule.during.is_some(), &[Setup, Hold]),
            ("holds", rule.holds.is_some(), &[Hold]),
            ("signal", rule.signal.is_some(), &[Access, Release]),
            ("until", rule.until.is_some(), &[Access]),
            ("at", rule.at.is_some(), &[Value, Assert, Known]),
            ("measure", rule.measure.is_some(), &[Value]),
            ("require", rule.require.is_some(), &[Assert]),
            ("message", rule.message.is_some(), &[Assert]),
            ("signals", !rule.signals.is_empty(), &[Known]),
            ("reason", rule.reason.is_some(), &[Unmeasured]),
        ];
        match keys.iter().find(|(_, given, kinds)| *given && !kinds.contains(&rule.kind)) {
            Some((key, ..)) => {
                Err(self.error(format!("is of kind `{}`, which has no `{key}`", self.kind_name())))
            }
            None => Ok(()),
        }
    }

    fn row(&mut self, case: &Case) -> Result<Rule> {
        let (table, rule) = (self.table, self.rule);
        let source = case.source.as_ref().or(rule.source.as_ref()).or(table.source.as_ref());
        let source = source.ok_or_else(|| self.error("needs a `source`, or `inferred`".into()))?;
        let basis = case.basis.or(rule.basis).or(table.basis);
        let basis = basis.ok_or_else(|| self.error("needs a `basis`: stimulus, given or derived".into()))?;
        let conditions: Vec<&str> =
            rule.condition.iter().chain(&case.condition).map(String::as_str).collect();
        let whens = [&table.when, &rule.when, &case.when];
        let when = self.joined(Op::And, &whens)?;
        let cancel = self.joined(Op::Or, &[&table.cancel, &rule.cancel])?;
        let cancel = cancel.map(|expr| self.spec.circuit.event(expr)).transpose();
        let cancel =
            cancel.map_err(|error| self.error(format!("has a bad `cancel`: {}", error.message())))?;
        let heading = Heading {
            table: table.name.clone(),
            title: table.title.clone(),
            symbol: rule.symbol.get_ref().clone(),
            condition: conditions.join(", "),
            name: rule.name.clone(),
            basis,
            source: source.clone(),
            note: rule.note.clone(),
        };
        Ok(Rule {
            heading,
            measure: self.measure(when.as_ref())?,
            figures: self.figures(case)?,
            when,
            cancel,
            optional: rule.optional.unwrap_or(matches!(rule.kind, Kind::Period | Kind::Setup)),
            first: rule.first,
            pad: rule.pad,
            warn: rule.warn || source.trim().to_lowercase().starts_with("inferred"),
            without: case.without.as_ref().map(|pin| self.without(pin)).transpose()?,
            foreign: false,
            wanted: self.wanted(&whens),
        })
    }

    /// A pin that an including spec has tied to a constant is never absent, and gives `usize::MAX`.
    fn without(&mut self, pin: &Text) -> Result<usize> {
        let slots = self.expression(pin)?.slots();
        let circuit = &self.spec.circuit;
        Ok(circuit.pins_in(&circuit.cone(slots)).first().copied().unwrap_or(usize::MAX))
    }

    fn wanted(&self, whens: &[&Option<Text>]) -> String {
        let rule = self.rule;
        if let Some(reason) = &rule.reason {
            return reason.get_ref().clone();
        }
        let quoted = |texts: &[&Option<Text>]| -> Vec<String> {
            texts.iter().copied().flatten().map(|text| format!("`{}`", text.get_ref())).collect()
        };
        let events = quoted(&[&rule.from, &rule.at, &rule.to]).join(" followed by ");
        let events = if events.is_empty() { "moment".into() } else { events };
        match quoted(whens).join(" and ") {
            whens if whens.is_empty() => format!("no {events}"),
            whens => format!("no {events} while {whens}"),
        }
    }

    fn expression(&mut self, text: &Text) -> Result<Expr> {
        self.spec.circuit.compile(text.get_ref(), self.scope).map_err(self.source.at(text.span()))
    }

    fn joined(&mut self, op: Op, texts: &[&Option<Text>]) -> Result<Option<Expr>> {
        let parts = texts.iter().copied().flatten().map(|text| self.expression(text));
        let parts = parts.collect::<Result<Vec<Expr>>>()?;
        Ok(parts.into_iter().reduce(|a, b| Expr::Binary(op, Box::new([a, b]))))
    }

    fn required(&self, key: &str, text: &'a Option<Text>) -> Result<&'a Text> {
        text.as_ref()
            .ok_or_else(|| self.error(format!("is of kind `{}`, which needs `{key}`", self.kind_name())))
    }

    fn event(&mut self, key: &str, text: &'a Option<Text>) -> Result<Slot> {
        let text = self.required(key, text)?;
        let expr = self.expression(text)?;
        self.spec.circuit.event(expr).map_err(self.source.at(text.span()))
    }

    fn named(&mut self, text: &Text) -> Result<Named> {
        let expr = self.expression(text)?;
        let width = self.spec.circuit.width(&expr);
        let slot = self.spec.circuit.level(expr).map_err(self.source.at(text.span()))?;
        Ok(Named { name: text.get_ref().clone(), slot, width })
    }

    fn level(&mut self, text: &Option<Text>) -> Result<Option<Slot>> {
        text.as_ref().map(|text| Ok(self.named(text)?.slot)).transpose()
    }

    fn measure(&mut self, when: Option<&Expr>) -> Result<Measure> {
        let rule = self.rule;
        Ok(match rule.kind {
            Kind::Delay => {
                let (from, to) = (self.event("from", &rule.from)?, self.event("to", &rule.to)?);
                if from == to {
                    return Err(self.error("has the same `from` and `to`; use kind = \"period\"".into()));
                }
                Measure::Delay { from, to }
            }
            Kind::Period => {
                let from = self.event("from", &rule.from)?;
                Measure::Period {
                    from,
                    to: if rule.to.is_some() { self.event("to", &rule.to)? } else { from },
                }
            }
            Kind::Setup => Measure::Setup {
                from: self.event("from", &rule.from)?,
                to: self.event("to", &rule.to)?,
                during: self.level(&rule.during)?,
            },
            Kind::Hold => Measure::Hold {
                from: self.event("from", &rule.from)?,
                to: self.event("to", &rule.to)?,
                during: self.level(&rule.during)?,
                holds: self.level(&rule.holds)?,
            },
            Kind::Access => Measure::Access {
                from: self.event("from", &rule.from)?,
                signal: self.named(self.required("signal", &rule.signal)?)?.slot,
                until: self.event("until", &rule.until)?,
            },
            Kind::Release => {
                let Named { slot, width, .. } = self.named(self.required("signal", &rule.signal)?)?;
                Measure::Release { from: self.event("from", &rule.from)?, signal: slot, width }
            }
            Kind::Value => {
                let at = self.event("at", &rule.at)?;
                let measure = self.expression(self.required("measure", &rule.measure)?)?;
                let end =
                    Some(measure.first_term()).filter(|term| self.spec.circuit.is_moment(term)).cloned();
                Measure::Value { at, measure, end }
            }
            Kind::Assert => Measure::Assert {
                at: self.event("at", &rule.at)?,
                require: self.expression(self.required("require", &rule.require)?)?,
                message: self.message(self.required("message", &rule.message)?)?,
            },
            Kind::Known if rule.signals.is_empty() => return Err(self.error("needs `signals`".into())),
            Kind::Known => {
                let signals = rule.signals.iter().map(|text| self.named(text)).collect::<Result<_>>()?;
                if rule.at.is_some() {
                    return Ok(Measure::Sampled { at: self.event("at", &rule.at)?, signals });
                }
                let gate = self.spec.circuit.level(when.cloned().unwrap_or(Expr::Constant(1)));
                let gate =
                    gate.map_err(|error| self.error(format!("has a bad `when`: {}", error.message())))?;
                Measure::Steady { gate, signals }
            }
            Kind::Unmeasured => self.required("reason", &rule.reason).map(|_| Measure::Unmeasured)?,
        })
    }

    fn message(&mut self, text: &Text) -> Result<Vec<Phrase>> {
        let here = self.source.at(text.span());
        let mut phrases = Vec::new();
        let mut rest = text.get_ref().as_str();
        while let Some((words, after)) = rest.split_once('{') {
            let (field, after) =
                after.split_once('}').ok_or_else(|| here(Error::new("a `{` is not closed")))?;
            let (field, phrase): (_, fn(Expr) -> Phrase) = match field.rsplit_once(':') {
                Some((field, "x")) => (field, Phrase::Hex),
                Some((field, "t")) => (field, Phrase::Time),
                _ => (field, Phrase::Decimal),
            };
            let expr = self.spec.circuit.compile(field, self.scope).map_err(&here)?;
            phrases.extend([Phrase::Words(words.to_owned()), phrase(expr)]);
            rest = after;
        }
        phrases.push(Phrase::Words(rest.to_owned()));
        Ok(phrases)
    }

    fn figures(&self, case: &Case) -> Result<Figures> {
        let (rule, clocks) = (self.rule, &self.scope.clocks);
        let figure = |text: &Text| Figure::parse(text.get_ref(), clocks).map_err(self.source.at(text.span()));
        let mut figures = Figures {
            min: case.min.as_ref().or(rule.min.as_ref()).map(figure).transpose()?,
            max: case.max.as_ref().or(rule.max.as_ref()).map(figure).transpose()?,
            ..Figures::default()
        };
        if figures.min.iter().chain(&figures.max).any(|figure| figure.frequency) {
            std::mem::swap(&mut figures.min, &mut figures.max);
        }
        if let Some(list) = case.typ.as_ref().or(rule.typ.as_ref()) {
            let each = list.get_ref().0.iter().map(|text| Figure::parse(text, clocks));
            figures.typ = each.collect::<Result<_>>().map_err(self.source.at(list.span()))?;
        }
        if let Some(text) = case.tolerance.as_ref().or(rule.tolerance.as_ref()) {
            let tolerance = Tolerance::parse(text.get_ref(), clocks).map_err(self.source.at(text.span()))?;
            figures.tolerance = Some(tolerance).filter(|_| !figures.typ.is_empty());
        }

        let nominal: Vec<f64> = self.spec.circuit.clocks.iter().map(|clock| clock.nominal).collect();
        let limits = figures.at(&nominal);
        let judged = limits.min.is_some() || limits.max.is_some() || !limits.tolerance.is_empty();
        let complaint = match rule.kind {
            Kind::Unmeasured => return Ok(figures),
            Kind::Assert | Kind::Known if judged => "measures no time, so it can have no limits",
            Kind::Assert | Kind::Known => return Ok(figures),
            _ if !judged && limits.typ.is_empty() => "needs a `min`, a `max`, or a `typ` with a `tolerance`",
            _ if !judged => "has only a typical figure, so it needs a `tolerance`",
            _ if limits.min.zip(limits.max).is_some_and(|(min, max)| min > max) => "has `min` above `max`",
            _ => return Ok(figures),
        };
        Err(self.error(complaint.into()))
    }
}
