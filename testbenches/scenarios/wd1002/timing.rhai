// Exercises every row of Tables 3-1 to 3-7, and the step rates. The host's cycles are at the
// tables' limits, and every byte that they move is checked.

// Makes each change, [nanoseconds from now, net, value], in order of time.
fn play(b, changes) {
    changes.sort(|first, second| first[0] - second[0]);
    let start = b.now();
    for change in changes {
        b.wait(start + ns(change[0]) - b.now());
        b.set(change[1], change[2]);
    }
}

// A read with no hold time, sampled as its strobe ends.
fn fetch(b, address, setup, strobe, rest) {
    play(b, [[0, "A", address], [0, "CS_n", 0], [setup, "RE_n", 0]]);
    b.wait(ns(strobe));
    let data = b.get("DAL");
    play(b, [[0, "RE_n", 1], [0, "CS_n", 1], [0, "A", 7 - address]]);
    b.wait(ns(rest));
    data
}

// A write, with the times of a table.
fn store(b, address, data, t) {
    let end = 10 + t.setup + t.strobe;
    play(b, [
        [10, "A", address], [10, "CS_n", 0], [10 + t.setup, "WE_n", 0], [end - t.data_setup, "DAL", data],
        [end, "WE_n", 1], [end + t.hold, "CS_n", 1], [end + t.hold, "A", 7 - address], [end + t.data_hold, "DAL", "Z"],
    ]);
    b.wait(ns(t.rest - 10 - max(t.hold, t.data_hold)));
}

fn finish(b) {
    assert(b.wait_for("INTRQ", 1, secs(2)), "no interrupt");
    assert((b.read(7) & 0x81) == 0, "the command failed");
}

let b = board("wd1002-05", #{ "CP.self_check": "1ms", "hd0.settle": "5ms" });
b.reset();
b.blank("hd0");

// Tables 3-1 and 3-2.
let task_write = #{ setup: 100, strobe: 200, data_setup: 200, hold: 30, data_hold: 10, rest: 900 };
for register in 2..=4 { store(b, register, 0x50 + register, task_write); }
for register in 2..=4 { assert(fetch(b, register, 200, 400, 100) == 0x50 + register, "task file"); }
assert(fetch(b, 7, 200, 400, 100) == 0x50, "status");
assert(fetch(b, 1, 200, 400, 100) <= 1, "diagnostic code");
b.write(2, 1);

b.options(#{ size: 128 });
assert(b.format_track(0, 0, 2).ok, "format");
b.write(3, 1);

// Tables 3-5 and 3-6: a Write Long, in the shortest cycles, with the address early and then late.
let data = blob(132);
for i in 0..132 { data[i] = i * 37 + 11; }
let short = #{ setup: 137, strobe: 120, data_setup: 60, hold: 0, data_hold: 15, rest: 137 };
let late = #{ setup: 0, strobe: 257, data_setup: 60, hold: 0, data_hold: 15, rest: 137 };
let check = #{ setup: 0, strobe: 50, data_setup: 60, hold: 0, data_hold: 15, rest: 750 };
b.write(7, 0x32);
for i in 0..32 { store(b, 0, data[i], if i % 2 == 0 { short } else { late }); }
b.set("A", 0);
b.set("CS_n", 0);
b.wait(ns(15));
for i in 32..128 {
    play(b, [[122, "WE_n", 0], [182, "DAL", data[i]], [242, "WE_n", 1], [257, "DAL", "Z"]]);
}
play(b, [[0, "CS_n", 1], [0, "A", 7]]);
b.wait(ns(750));
for i in 128..132 { store(b, 0, data[i], check); }
finish(b);

// Tables 3-3 and 3-4: a Read Long, limited in turn by tDA, by tACC, and by the cycle time.
b.write(7, 0x22);
finish(b);
for i in 0..16 { assert(fetch(b, 0, 137, 200, 137) == data[i], "a byte at tDA"); }
for i in 16..32 { assert(fetch(b, 0, 0, 337, 137) == data[i], "a byte at tACC"); }
play(b, [[0, "A", 0], [0, "CS_n", 0]]);
for i in 32..128 {
    play(b, [[137, "RE_n", 0]]);
    b.wait(ns(200));
    assert(b.get("DAL") == data[i], "a byte at tRC");
    b.set("RE_n", 1);
}
play(b, [[0, "CS_n", 1], [0, "A", 7]]);
b.wait(ns(600));
assert(fetch(b, 0, 137, 100, 563) == data[128], "a check byte at tDA");
assert(fetch(b, 0, 137, 100, 700) == data[129], "a check byte at tDA");
assert(fetch(b, 0, 0, 237, 563) == data[130], "a check byte at tACC");
assert(type_of(fetch(b, 0, 0, 50, 750)) != "i64", "the shortest legal strobe reads nothing valid");
assert(b.get("DRQ") == 0, "DRQ after the last byte");

// Table 6-2: two steps at each rate, in and out by turns.
for rate in 0..16 {
    b.options(#{ step_rate: rate });
    assert(b.seek(if rate % 2 == 0 { 2 } else { 0 }).ok, "Winchester seek");
}
if b.name() == "wd1002-05" {
    b.blank("fd0");
    b.select("fd0");
    for rate in 0..16 {
        b.options(#{ step_rate: 15 - rate });
        assert(b.seek(if rate % 2 == 1 { 2 } else { 4 }).ok, "floppy seek");
    }
    assert(b.restore().ok, "floppy restore");
    b.select("hd0");
}

// Table 3-7: a command that ends an interrupt, then a reset that ends another, and a DRQ.
b.write(6, 0xE0);
b.write(7, 0x10);
assert(b.wait_for("INTRQ", 1, secs(1)), "no interrupt");
b.write(3, 2);
b.write(7, 0x20);
assert(b.wait_for("DRQ", 1, secs(1)), "no data request");
b.wait(us(1));
b.set("MR_n", 0);
b.wait(us(1));
assert(b.get("INTRQ") == 0 && b.get("DRQ") == 0 && b.read(7) >= 0x80, "reset");
