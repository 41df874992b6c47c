// Reads a Winchester sector by programmed I/O, with an implied seek. Watch RG, then BCS_n and BWE_n
// fill the buffer, then INTRQ and DRQ offer it to the host.

let b = board("wd1002-05", #{ "CP.self_check": "1ms" }); // a short self-test
b.reset();
b.prepare("hd0");
b.write(6, 0xA1);       // ECC, 512 bytes, first drive, head 1
b.write(7, 0x10);       // Restore, and step at 35 us from now on
assert(b.wait_for("INTRQ", 1, secs(1)), "no interrupt after Restore");

b.write(3, 5);          // sector
b.write(4, 2);          // cylinder
b.write(7, 0x20);       // Read Sector
assert(b.wait_for("INTRQ", 1, secs(1)), "no interrupt after Read Sector");
let done = b.now();
assert(b.read(7) == 0x58, "the status should be ready, seek complete and DRQ");

let data = blob();
for i in 0..512 { data.push(b.read(0)); }
assert(data == pattern(2, 1, 5, 512), "wrong data");
assert(b.read(7) == 0x50, "DRQ should fall with the last byte");
print(data.extract(0, 29).as_string());
b.focus(done - ms(1), b.now());
b.show([
    "CS_n", "RE_n", "WE_n", "A", "DAL", "DRQ", "INTRQ", "BUSY",
    "CP.phase", "U19.phase", "U19.field", "RG", "BCS_n", "BCR_n", "BWE_n", "BD", "RAM_A", "EDS.ecc",
]);
