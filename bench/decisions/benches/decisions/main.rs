//! Times one decision in Postern, Cedar and Casbin.

#[cfg(feature = "peers")]
mod peers;
mod table;
mod workshop;

use std::{
    hint::black_box,
    time::{Duration, Instant},
};

use policy::{
    Context, Document, Format, Moment, Need, Policy, Principal, Profile, Request, Steady, Target,
};
use table::{Case, LEVELS};
use workshop::{LARGE, SMALL, Size, pick};

const NOW: Context = Context::new(Steady::from_millis(0), Moment::utc(1_800_000_000));

fn median(mut sample: impl FnMut() -> f64) -> f64 {
    let mut samples = [(); 15].map(|()| sample());
    samples.sort_by(f64::total_cmp);
    samples[7]
}

/// Nanoseconds for one of `count` cases.
fn time(count: usize, decide: impl Fn(usize) -> bool) -> f64 {
    median(|| {
        let (start, mut passes) = (Instant::now(), 0);
        while start.elapsed() < Duration::from_millis(40) {
            (0..count).for_each(|index| _ = black_box(decide(black_box(index))));
            passes += 1;
        }
        start.elapsed().as_nanos() as f64 / (passes * count) as f64
    })
}

fn checked(name: &str, cases: &[Case], decide: impl Fn(usize) -> bool) -> f64 {
    for (index, case) in cases.iter().enumerate() {
        assert_eq!(decide(index), case.is_allowed, "{name}, {}: {}", case.level, case.line);
    }
    time(cases.len(), decide)
}

fn report(what: &str, figure: String, target: Option<(&str, bool)>) {
    let verdict = target
        .map(|(target, is_met)| format!("{target}: {}", if is_met { "met" } else { "MISSED" }));
    println!("{what:<44} {figure:<44} {}", verdict.unwrap_or_default());
}

/// Each case twenty times, by accounts of its level on devices from all over the policy. Gives the
/// nanoseconds for one, and how many allocations all of them made.
fn at_size(size: &Size, cases: &[Case], needs: &[Need]) -> (f64, u64) {
    let policy = Policy::compile(
        &Document::read(workshop::document(size).as_bytes(), Format::Json).unwrap(),
    );
    let prepare = |n: usize| {
        let level = LEVELS.iter().position(|it| *it == cases[n % cases.len()].level).unwrap();
        let who = policy.account(&format!("a{}", pick(n, size.accounts / 3) * 3 + level)).unwrap();
        let device = policy.device(&format!("d{}", pick(11 * n, size.devices))).unwrap();
        (Principal::new(who), device, needs[n % cases.len()])
    };
    let requests: Vec<_> = (0..20 * cases.len()).map(prepare).collect();
    let context = NOW.with_address([192, 168, 1, 50].into());
    let decide = |index: usize| {
        let (who, device, need) = &requests[index];
        policy.decide(who, *device, *need, &context).is_allowed()
    };
    let allocations = allocation_counter::measure(|| {
        (0..requests.len()).for_each(|it| _ = black_box(decide(it)))
    });
    (time(requests.len(), decide), allocations.count_total)
}

fn main() {
    let cases = table::cases();
    let (policy, profile) =
        (Policy::compile(&Document::default()), Profile::built_in("esp3d").unwrap());
    let classify = |case: &Case| profile.classify(&Request::console(&case.line).unwrap()).unwrap();
    let needs: Vec<_> = cases.iter().map(classify).collect();
    let callers: Vec<_> =
        cases.iter().map(|it| Principal::new(policy.role(it.level).unwrap())).collect();
    let decide = |index: usize, need| {
        policy.decide(&callers[index], Target::PORTAL, need, &NOW).is_allowed()
    };

    let ours = checked("Postern", &cases, |index| decide(index, needs[index]));
    let whole = checked("Postern", &cases, |index| decide(index, classify(&cases[index])));
    report("One decision; with classification", format!("{ours:.1} ns; {whole:.0} ns"), None);
    #[cfg(feature = "peers")]
    peers::compare(&cases, ours, whole);

    let ((small, few), (large, many)) =
        (at_size(&SMALL, &cases, &needs), at_size(&LARGE, &cases, &needs));
    let figure = format!("{small:.1} ns; {large:.1} ns, {:.1}x slower", large / small);
    report(
        "10 rules; 10,000 rules and accounts",
        figure,
        Some(("at most 3x", large / small <= 3.0)),
    );
    let plain = allocation_counter::measure(|| {
        (0..cases.len()).for_each(|it| _ = black_box(decide(it, needs[it])))
    });
    let allocations = plain.count_total + few + many;
    report("Allocations while deciding", allocations.to_string(), Some(("none", allocations == 0)));

    let text = workshop::document(&LARGE);
    let millis = |work: &dyn Fn()| {
        median(|| {
            let start = Instant::now();
            work();
            start.elapsed().as_secs_f64() * 1000.0
        })
    };
    let read = || Document::read(text.as_bytes(), Format::Json).unwrap();
    let document = read();
    let (reading, compiling) =
        (millis(&|| _ = black_box(read())), millis(&|| _ = black_box(Policy::compile(&document))));
    let figure = format!("{compiling:.1} ms, after {reading:.0} ms to read its JSON");
    report("Compiling the large policy", figure, Some(("under 100 ms", compiling < 100.0)));
}
