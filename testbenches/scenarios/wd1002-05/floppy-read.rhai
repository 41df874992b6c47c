// Reads a floppy sector with the commands of a Winchester. The WD1015 starts the motor and steps the
// heads, then moves each byte from the WD2797 to the buffer.

// A short self-test, and the jumper for a 40 ms motor start.
let b = board("wd1002-05", #{ "CP.self_check": "1ms", E11_E12: true, "fd0.spin_up": "40ms" });
b.prepare("fd0");
b.reset();
b.write(6, 0x39);       // CRC, 512 bytes, first floppy, side 1
b.write(7, 0x16);       // Restore, and step at 6 ms from now on
assert(b.wait_for("INTRQ", 1, secs(3)), "no interrupt after Restore");

b.write(3, 4);          // sector
b.write(4, 2);          // cylinder
b.write(7, 0x20);       // Read Sector
assert(b.wait_for("INTRQ", 1, secs(3)), "no interrupt after Read Sector");
let done = b.now();
assert(b.read(7) == 0x58, "the status should be ready, seek complete and DRQ");

let data = blob();
for i in 0..512 { data.push(b.read(0)); }
assert(data == pattern(2, 1, 4, 512), "wrong data");
print(data.extract(0, 29).as_string());
b.focus(done - ms(19), b.now());
b.show([
    "CS_n", "RE_n", "WE_n", "A", "DAL", "DRQ", "INTRQ", "BUSY",
    "CP.phase", "U15.phase", "U15.field", "FDC_DRQ", "FDC_INTRQ", "FDC_CS_n", "EDS_CS_n", "BD", "RAM_A",
]);
