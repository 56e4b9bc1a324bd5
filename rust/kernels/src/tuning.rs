//! The constants of `auto` and `pooled`, each with how it was chosen. The rest is learnt: see
//! `training/`. Those of the demand stage stand beside its rules.
//!
//! - *Set*: by reasoning, and not searched.
//! - *Searched*: on simulated retailers and the five guiding sets that docs/calibration.md names,
//!   with one value for all, for fill rates within a point and then for the least stock. A
//!   constant that was searched on other sets says so.
//!
//! Times are in weeks. Prices are logarithms, and steps are along the grid of prices.

// ---- What the networks are told. All are set: training adapts to them, so a change needs
// ---- `make train`. That also holds for the small priors within the inputs' own formulas.

/// Of the smoothed means: from the last week or two up to a year.
pub const HALF_LIVES: [f64; 4] = [1.5, 4.0, 13.0, 52.0];
/// Of what is learnt across items: half a year.
pub const CATALOGUE_HALF_LIFE: f64 = 26.0;
/// The spans beside a cover period that show whether a season starts or ends in it.
pub const WEEKS_BEFORE_COVER: f64 = 6.0;
pub const WEEKS_AFTER_COVER: f64 = 8.0;
/// In deviations, and in multiples of an item's mean: the most that one week counts for.
pub const LARGEST_RESIDUAL: f64 = 3.0;
pub const LARGEST_MULTIPLE: f64 = 8.0;
/// In items' weeks. More than this is no longer told apart, so large catalogues look familiar.
pub const AMPLE_WEIGHT: f64 = 40.0;
/// Added to an input before its logarithm is taken, since many can be 0.
pub const LOG_OFFSET: f32 = 0.02;
/// The relative errors of a rate, and of a review period's demand, that are always allowed for.
pub const RATE_ERROR: f64 = 0.1;
pub const LEAST_SPREAD: f64 = 0.1;
/// With a weekly variance of this, relative to the squared mean, half of the network's change to
/// an item's mean is taken. That is a deviation of 7%, which few real items are below.
pub const EVEN_VARIANCE: f64 = 0.005;
/// Until this age, an item has too few weeks to show that they are alike.
pub const YOUNG_WEEKS: f64 = 2.0;
/// Where the level curve may bend. They span fill rates from about 50 to 99.9%.
pub const KNOTS: [f32; 6] = [-2.5, -1.0, 0.0, 1.0, 2.0, 3.5];
/// Up to a month of silence is a closure, in a shop where this many items sold each week before.
pub const BUSY_ITEMS: f64 = 20.0;
pub const LONGEST_CLOSURE: usize = 4;
/// An item has stopped after a silent quarter in which it should have sold so often, which by
/// chance happens once in 3,000 times; or three quarters after its only sale.
pub const SILENT_WEEKS: f64 = 13.0;
pub const MISSED_SALES: f64 = 8.0;
pub const SILENT_WEEKS_AFTER_ONE_SALE: f64 = 39.0;
/// It is stocked again if, a year ago, its demand was about to rise by this factor.
pub const SEASONAL_RISE: f64 = 2.0;

// ---- Days of the week. Both are set.

/// A pattern counts once the weeks agree on it so many times as well as chance makes them, which
/// even demand does in under one week of 500.
pub const LEAST_WEEKDAY_AGREEMENT: f64 = 3.5;
/// No days are taken to sell less than this share of the usual.
pub const LEAST_WEEKDAY_RATE: f64 = 0.05;

// ---- From the networks to a level.

/// A forecast stays within this factor of its bounds. Set, to leave room for a trend.
pub const BEYOND_VIEWS: f64 = 1.1;
/// The power of an item's slowness in its price. Searched, on all nine real sets.
pub const TILT: f32 = 0.5;
/// `auto` adds this share of what an item's price lacks for it to meet the target alone. Searched,
/// for a mean over items within 3 points of the target.
pub const LIFT: f32 = 0.1;
/// No item's own price is taken to be higher. Set: training goes up to 8.
pub const HIGHEST_OWN_LOG_PRICE: f32 = 9.0;

// ---- Calibration: the evidence.

/// In days. Shortages in a file's first three weeks are left out. Set.
pub const SETTLING_DAYS: f64 = 21.0;
/// After so many weeks, or months of monthly totals, forecasts are like later ones. Set, as the
/// usual warm-up of a back-test.
pub const MATURE_PERIODS: usize = 8;
/// The memory of the replay, and the further discount in each week until twice that age. Searched.
pub const REPLAY_HALF_LIFE: f64 = 104.0;
pub const EARLY_DISCOUNT: f64 = 0.75;
/// One week's shortage counts for at most so many weeks' allowances and usual misses. Searched.
pub const LARGEST_WEEK: f64 = 8.0;
/// A record that allows so many misses of the usual size weighs like a large catalogue's week; and
/// the prior weighs this much. Searched.
pub const MISSES_IN_A_WEEK: f64 = 2.5;
pub const WEIGHT_OF_PRIOR: f64 = 0.55;
/// The prior is at most the target's logit plus this margin, which grows each week. Searched.
pub const CEILING_MARGIN: f64 = 0.8;
pub const CEILING_RISE: f64 = 0.02;
/// The price rises no further once the shortage is within this factor of the least. Set.
pub const DIMINISHING_RETURNS: f64 = 1.2;

// ---- Calibration: how the price moves. All are searched.

/// An excess of 1% over the shortage allowed so far lowers the aim by this many per cent, ...
pub const PAYBACK: f64 = 7.0;
/// ... within these multiples of the allowance. So many weeks' allowance steady the first ones.
pub const AIMS: (f64, f64) = (0.65, 2.0);
pub const STEADYING_WEEKS: f64 = 10.0;
/// The most that the price rises in a week is the first, plus the second over the weeks replayed.
pub const STEPS: (f64, f64) = (0.12, 0.7);
/// It falls by at most this share of that.
pub const STEP_DOWN: f64 = 0.55;
/// Below this price, the limits on steps and on the aim widen.
pub const LOW_LOG_PRICE: f64 = 3.5;

/// Of the items that share a target, calibration replays at least about so many, from so many SKUs.
/// Set: `benches/sampling.py` shows how little the fill rate then moves.
pub const SAMPLED_ITEMS: f64 = 15_000.0;
pub const SAMPLED_SKUS: f64 = 3_000.0;

// ---- Depots.

/// Of shops' forecast errors, and the number of cover periods that this counts for. Set.
pub const PRIOR_CORRELATION: (f64, f64) = (0.25, 2.0);
// These three were searched together, on Walmart, VN2, vending and simulated shops behind a depot.
/// The review periods that a shop adds to its lead time, for its depot being short.
pub const REVIEWS_HELD_UP: f64 = 0.2;
/// The share of its echelon's variance that a depot plans for, and what it adds to the price. The
/// level rule learnt the long tails of single items, and a sum of them has a shorter one.
pub const DEPOT_VARIANCE: f64 = 0.5;
pub const DEPOT_PREMIUM: f32 = 0.3;

// ---- `least_cost`.

/// Of the factors on the shortage prices that are replayed. The middle one is the prior. Searched,
/// like the next three, on all nine real sets, where the cost is flat around each.
pub const LOG_FACTORS: [f64; 5] = [-0.9, -0.4, 0.1, 0.6, 1.1];
/// The prior weighs as much as so many weeks of a large catalogue. A week of so many items weighs half.
pub const WEEKS_OF_COST_PRIOR: f64 = 30.0;
pub const ITEMS_FOR_HALF_WEIGHT: f64 = 20.0;
/// An item's price takes this share of the tilt that it has under `pooled`.
pub const SHARE_OF_TILT: f32 = 0.3;
/// The memory of the replay. Set: a quarter to two years do equally well.
pub const COST_HALF_LIFE: f64 = 52.0;
/// Cost rises by about this share times the squared error in the logarithm of the price. Measured.
pub const COST_CURVATURE: f64 = 0.3;
/// With a smaller economic quantity, it orders at every review. Set: it then rounds to one.
pub const LEAST_REVIEWS_IN_A_BATCH: f64 = 1.5;

// ---- A user's forecasts, and announced promotions. All are set.

/// Of everything that is learnt from a forecast's errors.
pub const ERRORS_HALF_LIFE: f64 = 26.0;
/// An outcome is cut at this many times what either forecast expected, so that one freak line
/// cannot change the correction of every item.
pub const LARGEST_OUTCOME: f64 = 10.0;
/// An item's bias is taken to lie within about this share of the catalogue's.
pub const SPREAD_OF_BIASES: f64 = 0.2;
/// Until its errors show better, a forecast is taken to be off by about this share.
pub const USUAL_RELATIVE_ERROR: f64 = 0.3;
/// A forecast that claims to be more exact than this share can still be shown to be less so.
pub const LEAST_RELATIVE_ERROR: f64 = 0.05;
/// The catalogue's variance counts for so many of an item's own errors.
pub const PRIOR_ERRORS: f64 = 10.0;
/// One squared error counts for at most so many variances of its item.
pub const LARGEST_SQUARED_ERROR: f64 = 9.0;
/// A forecast below this share of the built-in one is corrected as a forecast of 0.
pub const AS_GOOD_AS_ZERO: f64 = 0.01;
/// An uplift that the user gives is taken to be off by about this share of what it adds.
pub const ERROR_OF_GIVEN_UPLIFT: f64 = 0.25;
/// Of the steady rate by which doubt about a learnt uplift is measured ...
pub const STEADY_HALF_LIFE: f64 = 26.0;
/// ... as long as that is within these multiples of the present rate.
pub const STEADY_RATE: (f64, f64) = (0.5, 2.0);
