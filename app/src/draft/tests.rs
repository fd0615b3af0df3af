use super::*;

const WORKSHOP: &str = include_str!("../../../docs/workshop.toml");
const EXPECTATION: &str = r#"
    [[expectations]]
    name = "Technicians work on site"
    with_role = "technician"
    can = "never"
    role = "technician"
    networks = ["internet"]
    except_networks = ["203.0.113.0/24"]
    except_hours = ["saturday – monday 9:00-24:00", "Wed"]
    until = "2030-06-30T18:00:00+02:00"
"#;

fn workshop() -> Draft {
    let file = format!("{WORKSHOP}{EXPECTATION}");
    Draft::resume(&Document::read(file.as_bytes(), Format::Toml).unwrap().to_json(), "").unwrap()
}

fn send(draft: &Draft, query: &str) -> Result<Draft, String> {
    draft.submit(&Pairs::from_query(query).0, &[]).map(|step| step.draft)
}

fn after(queries: &[&str]) -> Draft {
    queries.iter().fold(workshop(), |draft, query| send(&draft, query).unwrap())
}

/// `mine`, resumed after someone else has saved `theirs`.
fn meeting(mine: &[&str], theirs: &[&str]) -> Draft {
    Draft::resume(&after(theirs).edited.document().to_json(), &after(mine).edits()).unwrap()
}

fn groups<'a>(draft: &'a Draft, account: &str) -> Vec<&'a str> {
    texts(draft.edited.sheet.get(ACCOUNTS, account).unwrap(), "groups")
}

const NEW_RULE: &str =
    "form=edit&section=rules&name=New&effect=allow&who=group:class&permissions=camera";

#[test]
fn sending_a_form_as_it_opens_changes_nothing() {
    let draft = workshop();
    for section in [RULES, EXPECTATIONS, ROLES, GROUPS] {
        assert!(!draft.saved.sheet.entries(section).is_empty());
        for (name, entry) in draft.saved.sheet.entries(section) {
            let mut fields =
                Pairs::of(&[("form", "edit"), ("section", section), ("was", name), ("name", name)]);
            fields.0.extend(fields_of(entry).0);
            assert_eq!(draft.submit(&fields.0, &[]).unwrap().draft.edits(), "", "{name}");
        }
    }
}

#[test]
fn ticked_days_and_times_become_weekly_hours() {
    let draft = after(&[&format!(
        "{NEW_RULE}&hours-0-day=Mon&hours-0-day=Tue&hours-0-day=Wed&hours-0-day=Sun\
         &hours-0-from=18:00&hours-0-to=00:00&hours-1-from=&hours-2-day=Sat"
    )]);
    let rule = draft.edited.sheet.get(RULES, "New").unwrap();
    assert_eq!(texts(rule, "hours"), ["Mon-Wed,Sun 18:00-24:00", "Sat"]);
    assert_eq!(Window::read("Sat-Mon").days, [true, false, false, false, false, true, true]);
}

#[test]
fn a_faulty_form_is_refused_with_its_cause() {
    for (query, cause) in [
        (format!("{NEW_RULE}&hours-0-from=18:00"), "both a start and an end"),
        (format!("{NEW_RULE}&networks=192.168.50.0/16"), "192.168.0.0/16"),
        (format!("{NEW_RULE}&permissions=admin.users&where=tag:printers"), "Postern itself"),
        (NEW_RULE.replace("&permissions=camera", ""), "at least one permission"),
        (NEW_RULE.replace("group:class", "account&account=marai"), "did you mean \"maria\""),
        (NEW_RULE.replace("New", "Members print on site"), "already named"),
        ("form=edit&section=roles&name=Admin".into(), "built in"),
        ("form=remove&section=accounts&name=sam".into(), "no such form"),
        ("form=import&text=%0A%5Baccounts.sam%5D%0Arole='veiwer'".into(), "Line 3: unknown role"),
    ] {
        let refusal = send(&workshop(), &query).err().unwrap();
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn a_new_name_reaches_all_that_used_the_old_one() {
    let draft = after(&[
        "form=edit&section=groups&was=class&name=course",
        "form=edit&section=roles&was=technician&name=mechanic&permissions=status",
    ]);
    let sheet = &draft.edited.sheet;
    assert_eq!(groups(&draft, "sam"), ["course"]);
    assert_eq!(sheet.holders(ROLES, "mechanic"), ["tomas"]);
    for section in [RULES, EXPECTATIONS] {
        assert_eq!(sheet.names(section), draft.saved.sheet.names(section));
    }
}

#[test]
fn a_renamed_rule_keeps_its_place_when_the_draft_is_resumed() {
    let draft = meeting(&[&format!("{NEW_RULE}&was=Members print on site")], &[]);
    assert_eq!(draft.edited.sheet.names(RULES)[0], "New");
    assert!(!draft.has_clashes());
}

#[test]
fn removing_takes_what_depends_on_it_and_gives_accounts_another_role() {
    let draft = after(&[
        "form=remove&section=groups&name=class",
        "form=remove&section=roles&name=technician&successor=guest",
    ]);
    assert!(groups(&draft, "sam").is_empty());
    assert!(!draft.to_toml().contains("The class prints"));
    assert_eq!(draft.edited.sheet.holders(ROLES, "guest"), ["tomas"]);
}

#[test]
fn the_file_to_apply_has_only_the_accounts_that_were_edited() {
    let file = after(&["form=join&name=sam&group=members"]).file();
    assert!(file.contains("\"sam\":") && !file.contains("\"maria\":"), "{file}");
}

#[test]
fn two_peoples_changes_to_one_accounts_groups_both_stay() {
    let draft =
        meeting(&["form=join&name=sam&group=members"], &["form=leave&name=sam&group=class"]);
    assert_eq!(groups(&draft, "sam"), ["members"]);
    assert!(!draft.has_clashes());
}

#[test]
fn replacing_someone_elses_change_is_pointed_out() {
    let draft = meeting(&[NEW_RULE], &[&NEW_RULE.replace("camera", "status")]);
    assert_eq!(texts(draft.edited.sheet.get(RULES, "New").unwrap(), "permissions"), ["camera"]);
    assert!(draft.clashes[0].contains("Someone else changed the rule “New”"));
}

#[test]
fn an_edit_that_no_longer_fits_is_quoted_and_the_others_are_kept() {
    let join = "form=join&name=tomas&group=members";
    let draft = meeting(&[NEW_RULE, join], &["form=remove&section=groups&name=class"]);
    assert_eq!(groups(&draft, "tomas"), ["members"]);
    assert!(draft.edited.sheet.get(RULES, "New").is_none());
    assert!(draft.clashes[0].contains("may watch the camera"), "{:?}", draft.clashes);
}

#[test]
fn a_removal_gives_way_to_someone_elses_new_use() {
    let draft = meeting(&["form=remove&section=groups&name=class"], &[NEW_RULE]);
    assert!(draft.edited.sheet.get(RULES, "New").is_some());
    assert!(draft.clashes[0].contains("removal of the group “class” is undone"));
}

#[test]
fn a_clash_outlasts_the_next_edit_and_a_reload_but_not_the_draft() {
    let met = meeting(&[NEW_RULE], &[&NEW_RULE.replace("camera", "status")]);
    let next = send(&met, "form=join&name=sam&group=members").unwrap();
    let again = Draft::resume(&next.saved.document().to_json(), &next.edits()).unwrap();
    assert!(!again.has_clashes());
    assert_eq!(Vec::from_iter(again.clashes_so_far()), met.clashes);
    assert!(met.has_clashes());
    assert_eq!(send(&again, "form=discard").unwrap().clashes_so_far().count(), 0);
}
