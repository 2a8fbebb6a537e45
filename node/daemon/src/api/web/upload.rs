//! Streams a firmware bundle from a request to the updater.

use http_body_util::BodyExt;
use hyper::body::{Body, Incoming};

use super::http::PATIENCE;
use crate::platform::error::{Error, Result};
use crate::platform::update::Updates;

/// Returns once the bundle is whole. How its installation goes is in the status.
pub(super) async fn receive(updates: &Updates, mut body: Incoming, by: &str) -> Result<()> {
    let mut upload = updates.begin(body.size_hint().exact(), by)?;
    loop {
        match tokio::time::timeout(PATIENCE, body.frame()).await {
            Ok(Some(Ok(frame))) => upload.write(frame.into_data().unwrap_or_default().into()).await?,
            Ok(None) => break,
            Ok(Some(Err(_))) | Err(_) => return Err(Error::Invalid("the upload broke off".into())),
        }
    }
    upload.finish();
    Ok(())
}
