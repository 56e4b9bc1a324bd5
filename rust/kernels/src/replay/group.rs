//! Advances a group of items together, review by review, so that one decision can cover them all.
//!
//! Items that decide alone, at even intervals, are replayed from start to end one at a time, which
//! is faster.

use std::convert::Infallible;

use crate::ordering::group::{Group, Round};
use crate::ordering::request::Request;

/// An item whose orders are decided outside its own shelf. It may be replayed under several
/// candidate levels at once, each with a shelf of its own.
pub trait Member {
    /// The day of its first review that has not been held. None if there is no more.
    fn next_review(&self) -> Option<i32>;

    /// Serves the customers before `day`, and takes in the deliveries due by then. None if it has not
    /// started yet. The day is that of its next review, or an earlier one.
    fn advance_to(&mut self, day: i32) -> Option<Request>;

    /// Fills in the stock, the level and the need of one candidate.
    fn state_need(&self, candidate: usize, request: &mut Request);

    /// Places a candidate's order, and sends what it sends, on the day that it has been advanced to.
    fn order(&mut self, candidate: usize, request: &Request);
}

/// Runs the members' reviews before the day `until`, and leaves each at its last. A member that
/// is None takes no part. `amend` may change the needs of a day before they are decided on.
pub fn run<M: Member, E>(
    group: &Group,
    members: &mut [Option<M>],
    (until, candidates): (i32, usize),
    round: &mut Round,
    mut amend: impl FnMut(i32, &mut [Option<M>], &mut Round) -> Result<(), E>,
) -> Result<(), E> {
    let first_review =
        |members: &[Option<M>]| members.iter().flatten().filter_map(Member::next_review).min();
    while let Some(day) = first_review(members).filter(|&day| day < until) {
        round.members.clear();
        round.requests.clear();
        for (place, member) in members.iter_mut().enumerate() {
            // A depot and its shops depend on each other's stock, whichever of them is reviewed.
            let takes_part =
                |one: &&mut M| !group.depots.is_empty() || one.next_review() == Some(day);
            if let Some(request) =
                member.as_mut().filter(takes_part).and_then(|one| one.advance_to(day))
            {
                round.members.push(place);
                round.requests.push(request);
            }
        }
        group.link(round);
        for candidate in 0..candidates {
            for (&place, request) in round.members.iter().zip(&mut round.requests) {
                members[place].iter().for_each(|member| member.state_need(candidate, request));
            }
            round.pool_stock();
            amend(day, members, round)?;
            group.decide(round);
            for (&place, request) in round.members.iter().zip(&round.requests) {
                members[place].iter_mut().for_each(|member| member.order(candidate, request));
            }
        }
    }
    Ok(())
}

/// For `run`: amends nothing.
pub fn as_they_are<M>(_: i32, _: &mut [M], _: &mut Round) -> Result<(), Infallible> {
    Ok(())
}
