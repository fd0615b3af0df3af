//! The same table in Cedar and in Casbin.

use casbin::{CoreApi, DefaultModel, Enforcer, MemoryAdapter, MgmtApi};
use cedar_policy::{Authorizer, Context, Decision, Entities, PolicySet, Request};
use serde_json::{Value, json};

use crate::{
    checked, report,
    table::{Case, LEVELS},
};

const CEDAR_POLICIES: &str = r#"
    permit (principal, action in Action::"guest", resource);
    permit (principal in Role::"user", action in Action::"user", resource);
    permit (principal in Role::"admin", action in Action::"admin", resource);
"#;

/// Given a path as an argument, it also writes the cases there, for the WebAssembly's benchmark.
pub fn compare(cases: &[Case], ours: f64, with_classification: f64) {
    let (cedar, casbin) =
        (checked("Cedar", cases, cedar(cases)), checked("Casbin", cases, casbin(cases)));
    report(
        &format!("The same {} answers: Cedar; Casbin", cases.len()),
        format!("{cedar:.0} ns; {casbin:.0} ns"),
        None,
    );
    let against = |ours: f64| format!("{:.1}x Cedar, {:.0}x Casbin", cedar / ours, casbin / ours);
    report("Postern's speed", against(ours), Some(("50x Cedar", cedar / ours >= 50.0)));
    report("With classification", against(with_classification), None);
    if let Some(path) = std::env::args().skip(1).find(|argument| !argument.starts_with("--")) {
        let each = cases.iter().map(|it| json!({ "level": it.level, "line": it.line, "action": it.action, "allowed": it.is_allowed }));
        let all = json!({ "cases": Vec::from_iter(each), "policies": CEDAR_POLICIES, "entities": cedar_entities(cases) });
        std::fs::write(path, all.to_string()).unwrap();
    }
}

/// Each action, with the lowest level that may do it.
fn lowest_levels(cases: &[Case]) -> impl Iterator<Item = (&str, &'static str)> {
    cases.iter().filter(|case| case.level == "admin").map(|case| {
        let lowest = cases.iter().find(|it| it.action == case.action && it.is_allowed);
        (case.action.as_str(), lowest.map_or("nobody", |it| it.level))
    })
}

fn cedar_entities(cases: &[Case]) -> Value {
    let entity = |kind: &str, id: &str, parent: Option<(&str, &str)>| {
        let parents = Vec::from_iter(parent.map(|(kind, id)| json!({ "type": kind, "id": id })));
        json!({ "uid": { "type": kind, "id": id }, "attrs": {}, "parents": parents })
    };
    let actions = lowest_levels(cases)
        .map(|(action, level)| entity("Action", action, Some(("Action", level))));
    let groups = LEVELS.map(|level| entity("Action", level, None));
    let people = LEVELS.map(|level| entity("User", level, Some(("Role", level))));
    let roles =
        LEVELS.map(|level| entity("Role", level, (level == "admin").then_some(("Role", "user"))));
    actions.chain(groups).chain(people).chain(roles).collect()
}

fn cedar(cases: &[Case]) -> impl Fn(usize) -> bool + use<> {
    let policies: PolicySet = CEDAR_POLICIES.parse().unwrap();
    let entities = Entities::from_json_value(cedar_entities(cases), None).unwrap();
    let id = |kind: &str, id: &str| format!("{kind}::\"{id}\"").parse().unwrap();
    let request = |case: &Case| {
        let (who, action) = (id("User", case.level), id("Action", &case.action));
        Request::new(who, action, id("Device", "board"), Context::empty(), None).unwrap()
    };
    let (requests, authorizer) = (Vec::from_iter(cases.iter().map(request)), Authorizer::new());
    move |index| {
        authorizer.is_authorized(&requests[index], &policies, &entities).decision()
            == Decision::Allow
    }
}

fn casbin(cases: &[Case]) -> impl Fn(usize) -> bool {
    const MODEL: &str = "[request_definition]\nr = sub, act\n[policy_definition]\np = sub, act\n\
        [role_definition]\ng = _, _\n[policy_effect]\ne = some(where (p.eft == allow))\n\
        [matchers]\nm = r.act == p.act && g(r.sub, p.sub)";
    let enforcer = tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async {
        let model = DefaultModel::from_str(MODEL).await.unwrap();
        let mut enforcer = Enforcer::new(model, MemoryAdapter::default()).await.unwrap();
        let rules = lowest_levels(cases).map(|(action, level)| vec![level.into(), action.into()]);
        enforcer.add_policies(rules.collect()).await.unwrap();
        let order = LEVELS.windows(2).map(|pair| vec![pair[1].into(), pair[0].into()]);
        enforcer.add_grouping_policies(order.collect()).await.unwrap();
        enforcer
    });
    move |index| enforcer.enforce((cases[index].level, cases[index].action.as_str())).unwrap()
}
