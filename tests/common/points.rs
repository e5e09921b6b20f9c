//! Builders for customers, groups and points. Those that return no [`Reply`] assert their own success.

use serde::Serialize;
use serde_json::{Value, json};

use super::{Client, Reply};

/// The path of the hold that a reply names.
pub fn hold_path(reply: &Value) -> String {
    format!("/v2/holds/{}", reply["holdId"].as_str().unwrap())
}

impl Client {
    /// Enrols a customer with this first name, and gives the customer id.
    pub async fn customer(&self, name: &str) -> i64 {
        let profiles = json!({"profiles": [{"firstName": name}]});
        self.post("/v2/customers", profiles).await.ok()["createdId"].as_i64().unwrap()
    }

    pub async fn customers<const N: usize>(&self) -> [i64; N] {
        let mut ids = [0; N];
        for (index, id) in ids.iter_mut().enumerate() {
            *id = self.customer(&format!("Customer {index}")).await;
        }
        ids
    }

    /// Makes a group of these customers, and gives its id.
    pub async fn group(&self, members: &[i64]) -> i64 {
        let id = self.post("/v2/userGroup2", json!({"groupName": "Household"})).await.ok()["entity"].as_i64().unwrap();
        let joiners = Value::from_iter(members.iter().map(|member| json!({"userId": member})));
        let joined = self.post(&format!("/v2/userGroup2/join?id={id}"), joiners).await.ok();
        assert_eq!(joined["failureCount"], 0, "{joined}");
        id
    }

    /// Awards points on the default programme's terms, and gives the event's id.
    pub async fn award(&self, customer: i64, points: impl Serialize) -> i64 {
        self.award_with(customer, json!({"points": points})).await
    }

    /// `expires` is a time, or the last day.
    pub async fn award_until(&self, customer: i64, points: impl Serialize, expires: &str) -> i64 {
        self.award_with(customer, json!({"points": points, "expiresAt": expires})).await
    }

    pub async fn award_with(&self, customer: i64, request: Value) -> i64 {
        self.post(&format!("/v2/customers/{customer}/awards"), request).await.ok()["eventLogId"].as_i64().unwrap()
    }

    pub async fn redeem(&self, customer: i64, points: impl Serialize) -> Reply {
        self.redeem_with(customer, json!({"points": points})).await
    }

    pub async fn redeem_with(&self, customer: i64, request: Value) -> Reply {
        self.post(&format!("/v2/customers/{customer}/redemptions"), request).await
    }

    /// `redemption` is the reply to one. With `()` for `points`, reverses all that is left.
    pub async fn reverse(&self, redemption: &Value, points: impl Serialize) -> Reply {
        let identifier = json!({"type": "ID", "value": redemption["customerId"].to_string()});
        let request =
            json!({"redemptionId": redemption["redemptionId"], "pointsToBeReversed": points, "identifier": identifier});
        self.post("/v2/points/reverse", request).await
    }

    pub async fn hold_with(&self, customer: i64, request: Value) -> Reply {
        self.post(&format!("/v2/customers/{customer}/holds"), request).await
    }

    /// Holds points for the usual time, and gives the hold's path.
    pub async fn hold(&self, customer: i64, points: impl Serialize) -> String {
        hold_path(&self.hold_with(customer, json!({"points": points})).await.ok())
    }

    /// With `()` for `points`, captures all that is held.
    pub async fn capture(&self, hold: &str, points: impl Serialize) -> Reply {
        self.post(&format!("{hold}/capture"), json!({"points": points})).await
    }

    pub async fn release(&self, hold: &str) -> Reply {
        self.post(&format!("{hold}/release"), "").await
    }

    /// The points that a customer's own wallet can spend now.
    pub async fn points(&self, customer: i64) -> f64 {
        self.get(&format!("/v2/customers/points/balance/{customer}")).await.ok()["mainPoints"].as_f64().unwrap()
    }

    pub async fn points_of<const N: usize>(&self, customers: [i64; N]) -> [f64; N] {
        futures::future::join_all(customers.map(|customer| self.points(customer))).await.try_into().unwrap()
    }
}
