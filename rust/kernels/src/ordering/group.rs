//! Items that share a decision, and the one path from what they need to what is ordered.

use std::ops::Range;

use super::depot::Echelon;
use super::joint::JointTerms;
use super::request::Request;
use super::top_up::Search;

/// The members are numbered so that those of one joint order are neighbours.
#[derive(Default)]
pub struct Group {
    /// The item that each member is.
    pub items: Vec<usize>,
    /// In the order of their members.
    pub joints: Vec<(Range<usize>, JointTerms)>,
    /// Each depot, with its shops.
    pub depots: Vec<(usize, Vec<usize>)>,
}

/// The requests of one day.
#[derive(Default)]
pub struct Round {
    search: Search,
    /// In rising order, the member that made each.
    pub members: Vec<usize>,
    pub requests: Vec<Request>,
    /// Each depot's place among the requests, and where its own end among the places of shops.
    depots: Vec<(usize, usize)>,
    shops: Vec<usize>,
}

impl Group {
    /// Finds the depots and shops among the round's members. A shop whose depot takes no part gets
    /// what it asks for.
    pub fn link(&self, round: &mut Round) {
        round.depots.clear();
        round.shops.clear();
        let place = |member: &usize| round.members.binary_search(member).ok();
        for (depot, shops) in &self.depots {
            if let Some(depot) = place(depot) {
                round.shops.extend(shops.iter().filter_map(place));
                round.depots.push((depot, round.shops.len()));
            }
        }
    }

    /// Sets the units of every request, once the round has been linked and its stock pooled.
    pub fn decide(&self, round: &mut Round) {
        for request in &mut round.requests {
            (request.units, request.share_of_order) = (request.needed, 0.0);
        }
        round.for_each_echelon(Echelon::ration);
        for (members, terms) in &self.joints {
            let places = round.places_of(members);
            terms.decide(&mut round.requests[places], round.search);
        }
    }

    /// Cuts the purchases that were decided down to a budget. What depots send costs nothing.
    pub fn fit_budget(&self, round: &mut Round, budget: f64) {
        let is_bought = |&place: &usize| round.requests[place].value() > 0.0;
        let places: Vec<_> = (0..round.requests.len()).filter(is_bought).collect();
        let mut lines = Round {
            members: places.iter().map(|&place| round.members[place]).collect(),
            requests: places.iter().map(|&place| round.requests[place]).collect(),
            ..Round::default()
        };
        let joints = self.joints.iter().map(|(members, terms)| (lines.places_of(members), *terms));
        let joints: Vec<_> = joints.filter(|(places, _)| !places.is_empty()).collect();
        super::budget::fit(&mut lines.requests, &joints, budget);
        places.into_iter().zip(lines.requests).for_each(|(at, line)| round.requests[at] = line);
    }
}

impl Round {
    /// For calibration, whose many candidates need no polished top-up.
    pub fn quick() -> Self {
        Self { search: Search::Quick, ..Self::default() }
    }

    /// Has each depot order on the stock of its whole echelon.
    pub fn pool_stock(&mut self) {
        self.for_each_echelon(Echelon::pool_stock);
    }

    fn for_each_echelon<'a>(&'a mut self, work: impl Fn(&Echelon<'a>, &mut [Request])) {
        let mut start = 0;
        for &(depot, end) in &self.depots {
            work(&Echelon { depot, shops: &self.shops[start..end] }, &mut self.requests);
            start = end;
        }
    }

    fn places_of(&self, members: &Range<usize>) -> Range<usize> {
        let place = |member| self.members.partition_point(|&other| other < member);
        place(members.start)..place(members.end)
    }
}
