//! What a restore does to requests that are under way.

use axum::{Router, extract::Request, routing::put};
use serde_json::json;

use super::{stand_in::StandIn, wire::Wire, workshop::Workshop};
use crate::tests::backup::{back_up, restore};

#[tokio::test(flavor = "multi_thread")]
async fn an_upload_outlasts_a_restore_only_if_the_backup_has_its_key() {
    for is_in_backup in [true, false] {
        let device = Router::new().route("/jobs/big", put(async |_: Request| "stored"));
        let laser = StandIn::start(device).await;
        let mut shop = Workshop::with("laser", &laser).await;
        let ada = shop.person("ada", "user").await;
        let older = shop.key(&ada, json!({ "name": "older" })).await;
        let backup = back_up(&shop).await;
        let newer = shop.key(&ada, json!({ "name": "newer" })).await;
        let key = if is_in_backup { older } else { newer };
        let length = "Content-Length: 4000000\r\n";
        let mut wire = Wire::open(shop.address(), "PUT /jobs/big", &key, length).await;
        wire.send(&[7; 1000]).await;
        laser.until(|seen| seen.body.len() == 1000).await;

        restore(&shop, backup).await.unwrap();
        shop.doors.keep_up().await;
        if is_in_backup {
            wire.send(&vec![7; 3_999_000]).await;
            wire.expect("stored").await;
            assert!(laser.last().body == vec![7; 4_000_000]);
        } else {
            laser.until(|seen| seen.is_whole == Some(false)).await;
        }
    }
}
