//! Why an operation gave no result. A dead end in search is not an error: see [`crate::domain::Failure`].

/// The result of an operation that can refuse its input or be cut short.
pub type Result<T> = std::result::Result<T, Error>;

/// Bad input, a limit, or a request to stop.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The input is malformed; the text names the cause and the place.
    #[error("{0}")]
    Input(String),
    /// Something would grow past a size limit of the [`crate::budget::Budget`].
    #[error("{what} is over the limit on {name} ({limit}); raise it with mddc.limits({name}=...) or --max-{name}")]
    Limit {
        /// What would be too large.
        what: &'static str,
        /// The name under which users know the limit.
        name: &'static str,
        /// Its value.
        limit: usize,
    },
    /// The system would not give the memory that the work needs next.
    #[error("there is not enough memory")]
    Memory,
    /// The deadline passed, or the caller asked to stop.
    #[error("the time limit was reached")]
    Stopped,
    /// An error of the host program, from a callback or a signal, passed through untouched.
    #[error(transparent)]
    Host(Box<dyn std::error::Error + Send + Sync>),
}
