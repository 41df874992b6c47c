// The bus cycles of the Kaypro 10's ROM: start-up, read, write, a retry and parking. All is polled.
// Its drive is the second, with sectors numbered from 0. The sequences are those of urom/winio.mac
// in github.com/durgadas311/kaypro, with a shorter reset and slower polling.

fn poll(b, mask, wanted, limit) {
    let end = b.now() + limit;
    loop {
        let status = b.read(7);
        if (status & mask) == wanted { return status; }
        assert(b.now() < end, `the status stays ${hex(status)}`);
        b.wait(us(200));
    }
}

fn set_up(b, cylinder, head, sector) {
    b.write(6, 0xA8 + head);
    poll(b, 0x40, 0x40, ms(4400));
    b.write(1, 0x99);   // cylinder 153 not divided by 4, so precompensation never starts
    b.write(2, 1);
    b.write(3, sector);
    b.write(4, cylinder & 255);
    b.write(5, cylinder >> 8);
}

fn read_sector_data(b, cylinder, head, sector) {
    set_up(b, cylinder, head, sector);
    b.write(7, 0x20);
    if (poll(b, 0x80, 0, secs(6)) & 0x09) != 0x08 { return (); }
    let data = blob();
    for i in 0..512 { data.push(b.read(0)); }
    data
}

fn seek_to(b, cylinder) {
    b.write(4, cylinder & 255);
    b.write(5, cylinder >> 8);
    b.write(7, 0x70);
}

let b = board("wd1002-05", #{ "CP.self_check": "1ms", "hd1.model": "tm252" });
b.prepare("hd1", #{ cylinders: 3, first_sector: 0 });

b.reset_pulse();
poll(b, 0x80, 0, secs(2));
let code = b.read(1);
assert(code <= 1, "the ROM accepts only 0, or 1 for a board with no WD2797");
print(`Diagnostic code ${code}`);
b.write(6, 0xA8);
poll(b, 0x40, 0x40, ms(4400));
b.write(7, 0x10);
assert((poll(b, 0x80, 0, secs(6)) & 1) == 0, "Restore failed");

let data = pattern(100, 1, 1, 512);
set_up(b, 1, 3, 16);
b.write(7, 0x30);
poll(b, 0x08, 0x08, ms(1));
for i in 0..512 { b.write(0, data[i]); }
assert(b.read(7) >= 0x80, "BUSY must be up by the first poll");
assert((poll(b, 0x80, 0, secs(6)) & 1) == 0, "the write failed");
assert(b.get("HD_RWC_n") == 1, "write current should not be reduced");
assert(read_sector_data(b, 1, 3, 16) == data, "wrong data");

// On "ID not found" it leaves the buffer unread, and seeks one cylinder away and back.
assert(read_sector_data(b, 1, 0, 17) == () && b.read(1) == 0x10, "sector 17 should not be found");
let cylinder = b.read(4) + 256 * b.read(5);
assert(cylinder == 1, "the task file should keep the cylinder");
for to in [cylinder + 1, cylinder] {
    seek_to(b, to);
    assert((poll(b, 0x80, 0, secs(6)) & 1) == 0, "Seek failed");
}
assert(read_sector_data(b, 1, 0, 0) == pattern(1, 0, 0, 512), "wrong data");

seek_to(b, 305);
assert(poll(b, 0x80, 0, secs(6)) == 0x40, "Seek should end before the heads arrive");
b.write(6, 0xB8);
assert(b.get("HD_DS1_n") == 1, "the drive should be deselected");
