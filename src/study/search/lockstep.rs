//! Runs many searches side by side on one thread. In each round every search goes on until it awaits
//! a measurement, and then all that they ask for in the earliest turn is measured together.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::pin::pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use crate::base::Result;
use crate::brdf::Model;
use crate::study::plan::conditions::ConditionId;
use crate::study::results::CellErrors;

/// A cell to measure in one condition.
#[derive(Clone)]
pub struct Request<'a> {
    pub model: &'a Model,
    /// Of the swept parameter.
    pub value: f64,
    pub n: Option<f64>,
    pub condition: ConditionId,
    /// `None` for those of the first round.
    pub samples: Option<u32>,
}

/// Measures the requests of one round, and answers in their order.
pub type Meter<'m, 'a> = &'m mut dyn FnMut(&[Request<'a>]) -> Result<Vec<CellErrors>>;

struct Order<'a> {
    turn: usize,
    requests: Vec<Request<'a>>,
    answers: Rc<Cell<Option<Vec<CellErrors>>>>,
}

#[derive(Default)]
pub struct Exchange<'a>(RefCell<Vec<Order<'a>>>);

impl<'a> Exchange<'a> {
    /// A later `turn` waits for the earlier ones, so that the searches that lag can catch up and share
    /// its passes.
    pub async fn measure(&self, turn: usize, requests: Vec<Request<'a>>) -> Vec<CellErrors> {
        if requests.is_empty() {
            return Vec::new();
        }
        let answers = Rc::default();
        self.0.borrow_mut().push(Order { turn, requests, answers: Rc::clone(&answers) });
        poll_fn(|_| answers.take().map_or(Poll::Pending, Poll::Ready)).await
    }

    pub fn run<T>(&self, searches: impl Future<Output = T>, meter: Meter<'_, 'a>) -> Result<T> {
        let mut searches = pin!(searches);
        loop {
            if let Poll::Ready(found) =
                searches.as_mut().poll(&mut Context::from_waker(Waker::noop()))
            {
                return Ok(found);
            }
            let turn = self.0.borrow().iter().map(|order| order.turn).min();
            let due: Vec<_> =
                self.0.borrow_mut().extract_if(.., |order| Some(order.turn) == turn).collect();
            let mut answers =
                meter(&Vec::from_iter(due.iter().flat_map(|order| order.requests.clone())))?
                    .into_iter();
            for order in due {
                order.answers.set(Some(answers.by_ref().take(order.requests.len()).collect()));
            }
        }
    }
}

/// Polls every task in every round, which an [`Exchange`] relies on in place of wakers.
pub async fn join_all<F: Future>(tasks: impl Iterator<Item = F>) -> Vec<F::Output> {
    let mut tasks: Vec<_> = tasks.map(|task| (Box::pin(task), None)).collect();
    poll_fn(|context| {
        for (task, output) in tasks.iter_mut().filter(|(_, output)| output.is_none()) {
            if let Poll::Ready(found) = task.as_mut().poll(context) {
                *output = Some(found);
            }
        }
        if tasks.iter().all(|(_, output)| output.is_some()) {
            Poll::Ready(())
        } else {
            Poll::Pending
        }
    })
    .await;
    tasks.into_iter().filter_map(|(_, output)| output).collect()
}
