//! The covering knapsack with convex costs: take steps from several ladders, so that their amounts
//! reach a goal at the least cost.
//!
//! Taking steps in the order of their cost per amount solves the problem in which the last step may
//! be taken in part. Branch and bound on that step then closes the gap, as far as a limit on the
//! work allows.

/// The search ends once no answer can be cheaper by more than this share.
const TOLERANCE: f64 = 0.01;
/// Rates that differ by less than this share count as equal.
const SAME_RATE: f64 = 1e-3;
const MOST_HALVINGS: usize = 60;

/// Steps that are taken in turn. Each costs at least as much per amount as the one before.
pub trait Ladder {
    fn steps(&self) -> i64;

    /// Of the first `steps` together.
    fn amount(&self, steps: i64) -> f64;
    fn cost(&self, steps: i64) -> f64;

    /// The number of steps that cost at most `rate` per amount. It may exceed `steps`.
    fn steps_within(&self, rate: f64) -> i64;

    /// A later ladder of one dearer step, which can be taken only with all of this one.
    fn parent(&self) -> Option<usize> {
        None
    }
}

/// The steps to take from each ladder, or None if all of them fall short of `goal`.
///
/// `guess` is a rate that is likely to reach the goal. At most `nodes` relaxations are solved.
pub fn cover(ladders: &[impl Ladder], goal: f64, guess: f64, nodes: usize) -> Option<Vec<i64>> {
    let bounds = ladders.iter().map(|ladder| (0, ladder.steps())).collect();
    let mut search = Search { ladders, goal, bounds, nodes, best: None };
    search.branch(guess);
    search.best.map(|(_, steps)| steps)
}

struct Search<'a, L> {
    ladders: &'a [L],
    goal: f64,
    /// The fewest and the most steps that each ladder may have in this branch.
    bounds: Vec<(i64, i64)>,
    nodes: usize,
    best: Option<(f64, Vec<i64>)>,
}

impl<L: Ladder> Search<'_, L> {
    fn branch(&mut self, guess: f64) {
        if self.nodes == 0 || self.total(|place| self.limits(place).1) < self.goal {
            return;
        }
        self.nodes -= 1;
        let (mut steps, critical, rate) = self.relax(guess);
        let excess = self.total(|place| steps[place]) - self.goal;
        let bound = self.cost(&steps) - rate * excess;
        let critical = critical.map(|place| (place, steps[place]));
        self.trim(&mut steps, excess);
        let cost = self.cost(&steps);
        if self.best.as_ref().is_none_or(|(least, _)| cost < *least) {
            self.best = Some((cost, steps));
        }
        let Some((place, step)) = critical else { return };
        let (own, parent) = (self.bounds[place], self.ladders[place].parent());
        for takes_it in [false, true] {
            if self.best.as_ref().is_some_and(|(least, _)| bound >= (1.0 - TOLERANCE) * least) {
                return;
            }
            self.bounds[place] = if takes_it { (step, own.1) } else { (own.0, step - 1) };
            let barred = parent.filter(|_| !takes_it);
            let before = barred.map(|at| (at, std::mem::take(&mut self.bounds[at])));
            self.branch(rate);
            self.bounds[place] = own;
            before.into_iter().for_each(|(at, bounds)| self.bounds[at] = bounds);
        }
    }

    /// The cheapest steps by rate that reach the goal, the ladder of the last one, and its rate.
    fn relax(&self, guess: f64) -> (Vec<i64>, Option<usize>, f64) {
        let places = 0..self.ladders.len();
        if self.total(|place| self.limits(place).0) >= self.goal {
            return (places.map(|place| self.limits(place).0).collect(), None, 0.0);
        }
        let (low, high) = self.bracket(guess);
        let mut steps: Vec<_> = places.clone().map(|place| self.steps_at(place, low)).collect();
        let mut lack = self.goal - self.total(|place| steps[place]);
        for place in places {
            let (ladder, from) = (&self.ladders[place], steps[place]);
            let adds = |steps: i64| ladder.amount(steps) - ladder.amount(from);
            let most = self.steps_at(place, high);
            if most > from && adds(most) >= lack {
                steps[place] = first_where(from + 1, most, |steps| adds(steps) >= lack);
                return (steps, Some(place), high);
            }
            (steps[place], lack) = (most, lack - adds(most));
        }
        (steps, None, high)
    }

    /// A rate that falls short of the goal, and one just above it that reaches it.
    fn bracket(&self, guess: f64) -> (f64, f64) {
        let reaches = |rate| self.total(|place| self.steps_at(place, rate)) >= self.goal;
        let (mut low, mut high) = (-1.0, guess.max(1e-9));
        while !reaches(high) {
            (low, high) = (high, if high < 1e30 { 4.0 * high } else { f64::INFINITY });
        }
        for _ in 0..MOST_HALVINGS {
            if high - low <= SAME_RATE * high {
                break;
            }
            let middle = 0.5 * (low.max(0.0) + high);
            (low, high) = if reaches(middle) { (low, middle) } else { (middle, high) };
        }
        (low, high)
    }

    /// Gives back steps that the goal does not need, from the last ladder to the first.
    fn trim(&self, steps: &mut [i64], mut excess: f64) {
        for (place, ladder) in self.ladders.iter().enumerate().rev() {
            if ladder.parent().is_some_and(|parent| steps[parent] > 0) {
                continue;
            }
            let freed = |fewer: i64| ladder.amount(steps[place]) - ladder.amount(fewer);
            if steps[place] > 0 && freed(steps[place] - 1) <= excess {
                let fewer = first_where(0, steps[place], |fewer| freed(fewer) <= excess);
                excess -= freed(fewer);
                steps[place] = fewer;
            }
        }
    }

    #[inline]
    fn limits(&self, place: usize) -> (i64, i64) {
        let (least, most) = self.bounds[place];
        let is_forced = self.ladders[place].parent().is_some_and(|at| self.bounds[at].0 > 0);
        (if is_forced { most } else { least }, most)
    }

    #[inline]
    fn steps_at(&self, place: usize, rate: f64) -> i64 {
        match self.limits(place) {
            (least, most) if rate < 0.0 || least == most => least,
            (_, most) if rate == f64::INFINITY => most,
            (least, most) => self.ladders[place].steps_within(rate).clamp(least, most),
        }
    }

    #[inline]
    fn total(&self, steps: impl Fn(usize) -> i64) -> f64 {
        self.ladders.iter().enumerate().map(|(place, ladder)| ladder.amount(steps(place))).sum()
    }

    fn cost(&self, steps: &[i64]) -> f64 {
        self.ladders.iter().zip(steps).map(|(ladder, &steps)| ladder.cost(steps)).sum()
    }
}

/// The first number from `low` to `high` of which a test holds. It holds of all that follow.
fn first_where(mut low: i64, mut high: i64, holds: impl Fn(i64) -> bool) -> i64 {
    while low < high {
        let middle = low.midpoint(high);
        (low, high) = if holds(middle) { (low, middle) } else { (middle + 1, high) };
    }
    high
}
