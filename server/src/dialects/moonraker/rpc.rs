//! JSON-RPC 2.0, as Moonraker speaks it.

use axum::http::StatusCode;
use policy::source::read_json;
use serde_json::{Value, json};

use super::{Failure, body};

pub(super) const LONGEST_MESSAGE: usize = 256 << 10;
pub(crate) const MOST_CALLS: usize = 1000;

const PARSE_ERROR: i32 = -32700;
const INVALID_REQUEST: i32 = -32600;
pub(crate) const METHOD_NOT_FOUND: i32 = -32601;
pub(crate) const INVALID_PARAMS: i32 = -32602;

/// One websocket message, or the body of one request.
pub(crate) struct Message {
    /// Each is a call, or the reply that says why it is not one.
    pub(crate) calls: Vec<Result<Call, Value>>,
    pub(crate) is_batch: bool,
}

/// It has no `Debug`, since it may hold a password.
pub(crate) struct Call {
    pub(crate) method: String,
    /// An object, or null.
    pub(crate) params: Value,
    /// A string, a number, or null if only an error is to be answered.
    pub(crate) id: Value,
}

impl Message {
    pub(crate) fn read(bytes: &[u8]) -> Self {
        let single = |call| Self { calls: vec![call], is_batch: false };
        let refused = |code, message: &str| single(Err(error(&Value::Null, code, message)));
        if bytes.len() > LONGEST_MESSAGE {
            return single(Err(failed(&Value::Null, &body::too_large(LONGEST_MESSAGE))));
        }
        match read_json(bytes) {
            Err(_) => refused(PARSE_ERROR, "Parse error"),
            Ok(Value::Array(calls)) if calls.len() > MOST_CALLS => {
                refused(INVALID_REQUEST, &format!("A batch can have {MOST_CALLS} calls."))
            }
            Ok(Value::Array(calls)) if !calls.is_empty() => {
                Self { calls: calls.into_iter().map(Call::read).collect(), is_batch: true }
            }
            Ok(call) => single(Call::read(call)),
        }
    }

    /// The one reply to a message, if its calls have any.
    pub(crate) fn reply(is_batch: bool, mut replies: Vec<Value>) -> Option<Value> {
        if is_batch && !replies.is_empty() { Some(replies.into()) } else { replies.pop() }
    }
}

impl Call {
    fn read(mut call: Value) -> Result<Self, Value> {
        let mut take = |member| call.get_mut(member).map(Value::take).unwrap_or_default();
        let invalid = |id| Err(error(id, INVALID_REQUEST, "Invalid Request"));
        let (id, params) = (take("id"), take("params"));
        if !(id.is_null() || id.is_number() || id.is_string()) {
            return invalid(&Value::Null);
        }
        let (Value::String(method), true) = (take("method"), take("jsonrpc") == "2.0") else {
            return invalid(&id);
        };
        if !(params.is_object() || params.is_null()) {
            return Err(error(&id, INVALID_PARAMS, "Invalid params: they must be an object"));
        }
        Ok(Self { method, params, id })
    }

    /// What to send back, if anything.
    pub(crate) fn reply(&self, answer: Result<Value, Failure>) -> Option<Value> {
        match answer {
            Ok(_) if self.id.is_null() => None,
            Ok(result) => Some(json!({ "jsonrpc": "2.0", "result": result, "id": self.id })),
            Err(failure) => Some(failed(&self.id, &failure)),
        }
    }
}

pub(super) fn method_not_found() -> Failure {
    Failure::new(StatusCode::NOT_FOUND, "Method not found")
}

pub(super) fn user_notification(method: &str, username: &str) -> Value {
    json!({ "jsonrpc": "2.0", "method": method, "params": [{ "username": username }] })
}

fn failed(id: &Value, failure: &Failure) -> Value {
    let code = match failure.status {
        StatusCode::NOT_FOUND => METHOD_NOT_FOUND,
        StatusCode::UNAUTHORIZED => INVALID_PARAMS,
        status => status.as_u16().into(),
    };
    error(id, code, &failure.message)
}

fn error(id: &Value, code: i32, message: &str) -> Value {
    json!({ "jsonrpc": "2.0", "error": { "code": code, "message": message }, "id": id })
}
