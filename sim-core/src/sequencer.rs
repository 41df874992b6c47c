//! Command sequencers written as straight-line `async fn`s, with no runtime.
//!
//! The sequence [asks](Link::ask) its chip for something, such as a delay or the next byte, and
//! stands still until the chip [resumes](Sequencer::resume) it with the answer. State that both
//! need, such as registers, is shared through an `Rc` of cells.
//!
//! ```
//! use wdsim_core::{Link, Sequencer};
//!
//! async fn add_two(link: Link<&'static str, u8>) {
//!     let sum = link.ask("first").await + link.ask("second").await;
//!     link.ask(if sum == 3 { "three" } else { "other" }).await;
//! }
//!
//! let mut sequencer = Sequencer::idle();
//! assert_eq!(sequencer.start(add_two), Some("first"));
//! assert_eq!(sequencer.resume(1), Some("second"));
//! assert_eq!(sequencer.resume(2), Some("three"));
//! assert_eq!(sequencer.resume(0), None);
//! ```

use std::cell::Cell;
use std::future::{Future, poll_fn};
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

/// The sequence's end of the exchange.
pub struct Link<Request, Answer>(Rc<Exchange<Request, Answer>>);

struct Exchange<Request, Answer> {
    request: Cell<Option<Request>>,
    answer: Cell<Option<Answer>>,
}

impl<Request, Answer> Link<Request, Answer> {
    /// Hands a request to the chip, and waits for its answer.
    pub async fn ask(&self, request: Request) -> Answer {
        self.0.request.set(Some(request));
        poll_fn(|_| self.0.answer.take().map_or(Poll::Pending, Poll::Ready)).await
    }
}

/// The chip's end of the exchange, which owns the running sequence.
pub struct Sequencer<Request, Answer> {
    exchange: Rc<Exchange<Request, Answer>>,
    sequence: Option<Pin<Box<dyn Future<Output = ()>>>>,
}

impl<Request, Answer> Sequencer<Request, Answer> {
    /// A sequencer with nothing to do.
    pub fn idle() -> Self {
        Sequencer {
            exchange: Rc::new(Exchange { request: Cell::new(None), answer: Cell::new(None) }),
            sequence: None,
        }
    }

    /// Abandons any running sequence and runs a new one up to its first request. `None` means that
    /// it has ended.
    pub fn start<F>(&mut self, sequence: impl FnOnce(Link<Request, Answer>) -> F) -> Option<Request>
    where
        F: Future<Output = ()> + 'static,
    {
        self.exchange.answer.set(None);
        self.sequence = Some(Box::pin(sequence(Link(Rc::clone(&self.exchange)))));
        self.poll()
    }

    /// Answers the last request and runs the sequence up to its next. `None` means that it has ended.
    pub fn resume(&mut self, answer: Answer) -> Option<Request> {
        self.exchange.answer.set(Some(answer));
        self.poll()
    }

    /// Abandons the sequence where it stands, as a reset does.
    pub fn stop(&mut self) {
        self.sequence = None;
    }

    /// Whether a sequence is waiting for an answer.
    pub fn is_running(&self) -> bool {
        self.sequence.is_some()
    }

    fn poll(&mut self) -> Option<Request> {
        if self.sequence.as_mut()?.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_ready() {
            self.stop();
        }
        self.exchange.request.take()
    }
}
