//! Errors in background work, where one piece that fails must not hold up the others.

use crate::error::{Error, Result};

/// Keeps the first error of several pieces of work, to be returned when all are done, and logs the later ones.
#[derive(Default)]
pub(crate) struct FirstError(Option<Error>);

impl FirstError {
    pub(crate) fn note(&mut self, error: Error) {
        match self.0 {
            None => self.0 = Some(error),
            Some(_) => log_unattended(&error),
        }
    }

    pub(crate) fn check(&mut self, result: Result<()>) {
        if let Err(error) = result {
            self.note(error);
        }
    }

    pub(crate) fn finish(self) -> Result<()> {
        match self.0 {
            None => Ok(()),
            Some(error) => Err(error),
        }
    }
}

/// Background work has no caller to tell, so even a refusal is logged.
pub(crate) fn log_unattended(error: &Error) {
    match error {
        Error::Refused(refusal) => tracing::error!(cause = %refusal, "refused"),
        Error::Unavailable(_) | Error::Internal(_) => error.log(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_error_is_the_one_returned() {
        let mut errors = FirstError::default();
        errors.check(Ok(()));
        errors.check(Err(Error::internal("first")));
        errors.note(Error::internal("second"));
        assert_eq!(errors.finish().unwrap_err().cause(), "first");
        assert!(FirstError::default().finish().is_ok());
    }
}
