//! How a run ends.

use walras::Status;

#[derive(Clone, Copy)]
pub enum Exit {
    Done = 0,
    CheckFailed = 1,
    BadInput = 2,
    NoEquilibrium = 3,
    Stopped = 4,
}

impl From<&Status> for Exit {
    fn from(status: &Status) -> Self {
        match status {
            Status::Equilibrium => Self::Done,
            Status::NoEquilibrium(_) => Self::NoEquilibrium,
            _ => Self::Stopped,
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    File(#[from] walras_io::Error),
    #[error(transparent)]
    Solver(#[from] walras::Error),
    #[error(transparent)]
    Flow(#[from] walras::flow::Error),
    #[error("cannot write the output: {0}")]
    Output(#[from] std::io::Error),
    #[error("cannot start the threads: {0}")]
    Threads(#[from] rayon::ThreadPoolBuildError),
}

impl Failure {
    pub fn exit(&self) -> Exit {
        use walras::Error::{Backend, CheckFailed};
        match self {
            Self::Solver(Backend { .. } | CheckFailed(_)) | Self::Flow(_) => Exit::CheckFailed,
            _ => Exit::BadInput,
        }
    }
}
