// A DMA controller reads three sectors, then part of one (section 7.4). With the D bit set, INTRQ
// comes after the last byte, and so never comes for a partial sector.

// Moves bytes at one every 500 ns while DRQ asks, with the address and card select held.
fn dma(b, count) {
    let data = blob();
    b.set("A", 0);
    b.set("CS_n", 0);
    while data.len() < count {
        assert(b.wait_for("DRQ", 1, ms(200)), "no data request");
        b.wait(ns(250));
        b.set("RE_n", 0);
        b.wait(ns(250));
        assert(b.get("INTRQ") == 0, "an interrupt during the transfer");
        data.push(b.get("DAL"));
        b.set("RE_n", 1);
    }
    b.set("CS_n", 1);
    b.wait(ns(300));
    data
}

let b = board("wd1002-05", #{ "CP.self_check": "1ms" }); // a short self-test
b.reset();
b.prepare("hd0", #{ interleave: 2 });
assert(b.restore().ok, "Restore failed");

b.write(2, 3);          // three sectors
b.write(3, 5);          // from sector 5
b.write(7, 0x2C);       // Read Sector, D and M
assert(b.wait_for("DRQ", 1, ms(200)), "no data request");
let start = b.now();
assert(dma(b, 3 * 512) == pattern(0, 0, 5, 512) + pattern(0, 0, 6, 512) + pattern(0, 0, 7, 512), "wrong data");
assert(b.get("INTRQ") == 1 && b.get("DRQ") == 0, "the interrupt should follow the last byte");
b.focus(start - ms(1), b.now());
b.show(["CS_n", "RE_n", "WE_n", "A", "DAL", "DRQ", "INTRQ", "BUSY", "CP.phase", "U19.phase", "BCS_n", "RAM_A"]);
print(`Three sectors at 2:1 interleave: ${time_text(b.now() - start)} from the first DRQ`);
assert(b.read(7) == 0x50 && b.read(2) == 0 && b.read(3) == 8, "the task file should be past the last sector");

b.write(7, 0x28);       // Read Sector, D
assert(dma(b, 100) == pattern(0, 0, 8, 100), "wrong data");
assert(!b.wait_for("INTRQ", 1, ms(1)) && b.get("DRQ") == 1, "the board should wait for the rest");
dma(b, 412);            // dummy reads clear DRQ
assert(b.get("INTRQ") == 1 && b.get("DRQ") == 0, "the interrupt should follow the last byte");

b.write(7, 0x28);
dma(b, 100);
b.write(3, 10);
b.write(7, 0x20);       // so does another command; without D, the interrupt comes with DRQ
assert(b.get("DRQ") == 0, "a command should clear DRQ");
assert(b.wait_for("INTRQ", 1, ms(200)) && b.get("DRQ") == 1, "the interrupt should come with DRQ");
assert(b.read(7) == 0x58 && dma(b, 512) == pattern(0, 0, 10, 512), "wrong data");
assert(b.get("INTRQ") == 0, "there should be no second interrupt");
