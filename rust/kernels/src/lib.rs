//! The loops of invcore: fitting demand, solving policies and replaying order lines.

pub mod batch;
pub mod calibration;
pub mod conventions;
pub mod demand;
pub mod limits;
pub mod math;
pub mod network;
pub mod order_up_to;
pub mod order_window;
pub mod outcome;
pub mod perishable;
pub mod pieces;
pub mod planning;
pub mod reorder;
pub mod replay;
pub mod rounds;
