//! JSON Schemas for the types whose serialised form is written by hand.

use alloc::{borrow::Cow, format, vec::Vec};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};

use crate::{Permission, Permissions};

impl JsonSchema for Permissions {
    fn schema_name() -> Cow<'static, str> {
        "Permissions".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let mut names: Vec<Cow<'_, str>> =
            Permission::ALL.iter().map(|each| each.name().into()).collect();
        if generator.contract().is_deserialize() {
            let mut families: Vec<_> = (Permission::ALL.iter())
                .filter_map(|each| Some(format!("{}.*", each.name().split_once('.')?.0).into()))
                .collect();
            families.sort();
            families.dedup();
            names.extend(families);
        }
        json_schema!({ "type": "array", "items": { "type": "string", "enum": names } })
    }
}
