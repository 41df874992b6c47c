// The bus cycles of the manual's interrupt-driven driver (appendix A.3): restore, write and read.
// It sees records of 256 bytes, 32 to a track and 4 tracks to a cylinder.

fn load_task_file(b, drive, record) {
    b.write(3, record & 31);
    b.write(6, 0x80 | drive << 3 | record >> 5 & 3);
    b.write(4, record >> 7 & 255);
    b.write(5, record >> 15 & 1);
}

// The job sleeps until the service routine has acknowledged the interrupt.
fn sleep_for_io(b) {
    assert(b.wait_for("INTRQ", 1, secs(1)), "no interrupt");
    b.read(7);
    assert(b.get("INTRQ") == 0, "reading the status should end the interrupt");
}

// The error register, or 0.
fn done(b) {
    if (b.read(7) & 1) == 0 { 0 } else { b.read(1) }
}

fn write_record(b, drive, record, data) {
    load_task_file(b, drive, record);
    b.write(7, 0x30);
    for i in 0..255 { b.write(0, data[i]); }
    assert(b.get("INTRQ") == 0 && b.get("DRQ") == 1, "nothing should happen before the last byte");
    b.write(0, data[255]);
    sleep_for_io(b);
    done(b)
}

fn read_record(b, drive, record) {
    load_task_file(b, drive, record);
    b.write(7, 0x20);
    sleep_for_io(b);
    let data = blob();
    for i in 0..256 { data.push(b.read(0)); }
    #{ data: data, error: done(b) }
}

let b = board("wd1002-05", #{ "CP.self_check": "1ms" }); // a short self-test
b.reset();
b.prepare("hd2", #{ cylinders: 4, sectors: 32, size: 256, first_sector: 0, interleave: 4 });

load_task_file(b, 2, 0);
b.write(7, 0x14);       // Restore, with 2 ms steps
sleep_for_io(b);
assert(done(b) == 0, "Restore failed");

let record = 3 * 128 + 2 * 32 + 7;
let data = pattern(100, 1, 1, 256);
assert(write_record(b, 2, record, data) == 0, "the write failed");
assert(read_record(b, 2, record + 1) == #{ data: pattern(3, 2, 8, 256), error: 0 }, "the next record is wrong");
assert(read_record(b, 2, record) == #{ data: data, error: 0 }, "the record is wrong");
assert(read_record(b, 1, 0).error == 0x04, "an absent drive should abort, with the same handshake");
print(`Record ${record} reads back`);
