//! Items that share a decision, and the one path from what they need to what is ordered.

use std::ops::Range;

use super::joint::JointTerms;
use super::request::Request;

/// The members are numbered so that those of one joint order are neighbours.
#[derive(Default)]
pub struct Group {
    /// The item that each member is.
    pub items: Vec<usize>,
    /// In the order of their members.
    pub joints: Vec<(Range<usize>, JointTerms)>,
}

/// The requests of one day.
#[derive(Default)]
pub struct Round {
    /// In rising order, the member that made each.
    pub members: Vec<usize>,
    pub requests: Vec<Request>,
}

impl Group {
    /// Sets the units of every request.
    pub fn decide(&self, round: &mut Round) {
        for request in &mut round.requests {
            (request.units, request.share_of_order) = (request.needed, 0.0);
        }
        for (members, terms) in &self.joints {
            let places = round.places_of(members);
            terms.decide(&mut round.requests[places]);
        }
    }

    /// Cuts the orders that were decided down to a budget.
    pub fn fit_budget(&self, round: &mut Round, budget: f64) {
        let places = (0..round.requests.len()).filter(|&place| round.requests[place].units > 0);
        let places: Vec<_> = places.collect();
        let mut lines = Round {
            members: places.iter().map(|&place| round.members[place]).collect(),
            requests: places.iter().map(|&place| round.requests[place]).collect(),
        };
        let joints = self.joints.iter().map(|(members, terms)| (lines.places_of(members), *terms));
        let joints: Vec<_> = joints.filter(|(places, _)| !places.is_empty()).collect();
        super::budget::fit(&mut lines.requests, &joints, budget);
        places.into_iter().zip(lines.requests).for_each(|(at, line)| round.requests[at] = line);
    }
}

impl Round {
    fn places_of(&self, members: &Range<usize>) -> Range<usize> {
        let place = |member| self.members.partition_point(|&other| other < member);
        place(members.start)..place(members.end)
    }
}
