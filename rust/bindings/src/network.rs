//! Bindings of the warehouse network, for one item at a time.

use invcore_kernels::math::ratio::Ratio;
use invcore_kernels::math::welch;
use invcore_kernels::models::network::coverage::{Coverage, Network};
use invcore_kernels::models::network::demand::generator;
use invcore_kernels::models::network::item::Item;
use invcore_kernels::models::network::projection::{Arrival, Projector};
use invcore_kernels::models::network::simulation::Experiment;
use invcore_kernels::models::network::{diagnostics, siting, tariffs, tuning};
use invcore_kernels::outcome::{Error, Result, Status, within};
use invcore_kernels::parallel::batch::Batch;
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arguments::Arguments;
use crate::call::{Run, to_python};
use crate::columns::{Array, Table};

type Floats<'py> = Bound<'py, PyArray1<f64>>;

/// Costs by region, speed and site; miles by region and site; the shares of regions and of speeds.
#[derive(FromPyObject)]
pub struct NetworkArrays<'py>(Array<'py, f64>, Array<'py, f64>, Array<'py, f64>, Array<'py, f64>);

impl NetworkArrays<'_> {
    pub fn borrow(&self) -> PyResult<Network<'_>> {
        Network::new(self.0.as_slice()?, self.1.as_slice()?, self.2.as_slice()?, self.3.as_slice()?)
            .map_err(to_python)
    }
}

/// The network; the item's sites and their lead times; and the mean and deviation of its demand, its
/// review period and its cycle service.
#[derive(FromPyObject)]
pub struct GivenItem<'py>(NetworkArrays<'py>, Vec<usize>, Vec<f64>, [f64; 4]);

impl GivenItem<'_> {
    fn build(&self) -> PyResult<Item> {
        let network = self.0.borrow()?;
        Coverage::new(&network, &self.1, network.region_shares)
            .and_then(|coverage| Item::new(coverage, self.3, &self.2))
            .map_err(to_python)
    }
}

#[derive(FromPyObject)]
pub struct Design {
    shift_probability: f64,
    warmup: usize,
    periods: usize,
    paths: Option<usize>,
    on_hand: Option<Vec<i64>>,
    seed: u64,
}

impl Design {
    fn of<'a>(&'a self, item: &'a Item) -> Result<Experiment<'a>> {
        let Self { warmup, periods, paths, seed, .. } = *self;
        let shift_probability = within("shift_probability", self.shift_probability, 0.0..=1.0)?;
        let on_hand = self.on_hand.as_deref();
        Ok(Experiment { item, shift_probability, warmup, periods, paths, on_hand, seed })
    }
}

/// Miles by region and site, and costs by region, speed and site.
#[pyfunction]
pub fn network_costs(
    py: Python<'_>,
    regions: Vec<(f64, f64)>,
    sites: Vec<(f64, f64)>,
    modes: Vec<tariffs::Mode>,
    speeds: usize,
) -> (Floats<'_>, Floats<'_>) {
    let (mut miles, mut costs) = (Vec::new(), Vec::new());
    for region in regions {
        let to_sites: Vec<f64> =
            sites.iter().map(|&site| tariffs::distance(site, region)).collect();
        for speed in 0..speeds {
            costs.extend(to_sites.iter().map(|&miles| tariffs::cost(&modes, speed, miles)));
        }
        miles.extend(to_sites);
    }
    (PyArray1::from_vec(py, miles), PyArray1::from_vec(py, costs))
}

#[pyfunction]
pub fn network_choose(
    py: Python,
    network: NetworkArrays,
    count: usize,
    run: Run,
) -> PyResult<Vec<usize>> {
    let network = network.borrow()?;
    run.call(py, |batch| siting::choose(&network, count, batch))
}

#[pyfunction]
pub fn network_levels<'py>(py: Python<'py>, item: GivenItem) -> PyResult<Bound<'py, PyDict>> {
    let (item, levels) = (item.build()?, PyDict::new(py));
    levels.set_item("base_stock", item.base_stock())?;
    levels.set_item("cover", item.cover())?;
    levels.set_item("local", PyArray1::from_vec(py, item.local_levels()))?;
    levels.set_item("projected", PyArray1::from_vec(py, item.nominal_targets()))?;
    levels.set_item("load_factors", PyArray1::from_vec(py, item.coverage.load_factors))?;
    Ok(levels)
}

/// One row per replication, with the first one's stock and orders at each review.
#[pyfunction]
pub fn network_simulate<'py>(
    py: Python<'py>,
    item: GivenItem,
    design: Design,
    targets: Vec<f64>,
    replications: usize,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let item = item.build()?;
    let runs = run.call(py, |batch| {
        let experiment = design.of(&item)?;
        batch.map(replications, |number| {
            let mut result = experiment.run(&targets, number as u64, batch)?;
            if number > 0 {
                (result.stock, result.orders) = Default::default();
            }
            Ok(result)
        })
    })?;
    let table = Table::new(py, &runs);
    table.add("shipped", |run| run.shipped)?;
    table.add("spilled", |run| run.spilled)?;
    table.add("lost", |run| run.lost)?;
    table.add("cost", |run| run.cost)?;
    table.add("spillover_cost", |run| run.spillover_cost)?;
    table.add("whiplash", |run| run.whiplash)?;
    table.add_flat("stock", |run| run.stock.iter().copied())?;
    table.add_flat("orders", |run| run.orders.iter().copied())?;
    Ok(table.columns)
}

#[pyfunction]
pub fn network_tune<'py>(
    py: Python<'py>,
    item: GivenItem,
    design: Design,
    run: Run,
) -> PyResult<Floats<'py>> {
    let item = item.build()?;
    let tune = |batch: &Batch| tuning::tune(&design.of(&item)?, batch);
    Ok(PyArray1::from_vec(py, run.call(py, tune)?))
}

/// The projected stock by state and site. `on_hand` is by state and site too, and `arrivals` are
/// rows of `(state, day, site, units)` sorted by state. The drawn paths are also returned: the node
/// of each unit, and where each day starts.
#[pyfunction]
pub fn network_project<'py>(
    py: Python<'py>,
    item: GivenItem,
    on_hand: Array<'py, i64>,
    arrivals: Array<'py, i64>,
    paths: (usize, u64),
    run: Run,
) -> PyResult<(Floats<'py>, Vec<u32>, Vec<usize>)> {
    let (item, on_hand) = (item.build()?, on_hand.as_slice()?);
    let (sites, mut arrivals) = (item.coverage.sites, arrivals.as_slice()?.as_chunks::<4>().0);
    let (left, units, starts) = run.call(py, |batch| {
        let mut projector = Projector::new(&item, paths.0, 1, generator(paths.1, 0))?;
        let (mut left, mut open, none) = (vec![0.0; on_hand.len()], Vec::new(), vec![0; sites]);
        for (state, (stock, left)) in on_hand.chunks(sites).zip(left.chunks_mut(sites)).enumerate()
        {
            batch.check()?;
            let of_state;
            (of_state, arrivals) =
                arrivals.split_at(arrivals.partition_point(|row| row[0] <= state as i64));
            open.clear();
            open.extend(of_state.iter().map(|&[_, day, site, units]| Arrival {
                day: day as usize,
                site: site as usize,
                units,
            }));
            projector.project(stock, &open, &none, left);
        }
        Ok((left, projector.bank().units.clone(), projector.bank().starts.clone()))
    })?;
    Ok((PyArray1::from_vec(py, left), units, starts))
}

#[pyfunction]
pub fn network_whiplash(orders: Array<f64>, sites: usize) -> PyResult<f64> {
    Ok(diagnostics::whiplash(orders.as_slice()?, sites.max(1)))
}

#[pyfunction]
pub fn network_stockout_chance<'py>(
    arguments: Arguments<'py>,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let answers = arguments.map(&run, ["cycle_service", "load_factor"], |[service, load], _| {
        let (service, load) =
            (within("cycle_service", service, 0.0..=1.0)?, within("load_factor", load, 0.0..=1.0)?);
        Ok::<_, Error>((Status::Ok, diagnostics::local_stockout_chance(service, load)))
    })?;
    let table = answers.table()?;
    table.add("chance", |chance| *chance)?;
    Ok(table.columns)
}

#[pyfunction]
pub fn interval_factor(count: f64) -> f64 {
    welch::interval_factor(count).unwrap_or(f64::NAN)
}

/// The ratio of two sums over replications, and its standard error. NaN stands for none.
#[pyfunction]
pub fn ratio_estimate(tops: Array<f64>, bottoms: Array<f64>) -> PyResult<(f64, f64)> {
    let (tops, bottoms, mut ratio) = (tops.as_slice()?, bottoms.as_slice()?, Ratio::default());
    tops.iter().zip(bottoms).for_each(|(&top, &bottom)| ratio.add(top, bottom));
    let value = tops.iter().sum::<f64>() / bottoms.iter().sum::<f64>();
    Ok((value, ratio.estimate().map_or(f64::NAN, |estimate| estimate.standard_error)))
}
