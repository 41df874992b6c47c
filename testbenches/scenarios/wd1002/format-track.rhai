// Formats a Winchester track with 17 sectors at 3:1 interleave, one of them marked bad. The WD1010
// lays the track down in one turn, and the WD1015 then has it write zeros and ECC to each sector.

let b = board("wd1002-05", #{ "CP.self_check": "1ms" }); // a short self-test
b.reset();
b.blank("hd0");
assert(b.restore().ok, "Restore failed");

b.write(2, 17);         // sectors
b.write(6, 0xA0);       // ECC, 512 bytes, first drive, head 0
b.write(7, 0x50);       // Format Track
for slot in 0..17 {
    let sector = 1 + slot * 6 % 17;
    b.write(0, if sector == 9 { 0x80 } else { 0x00 });
    b.write(0, sector);
}
while b.get("DRQ") == 1 { b.write(0, 0); }      // the buffer must be filled
assert(b.wait_for("WG", 1, secs(1)), "no write gate");
b.focus(b.now() - us(100), b.now() + ms(2));
b.show(["CP.phase", "U19.phase", "U19.field", "U19.byte", "INDEX", "WG", "WD", "BCS_n", "BRE_n", "RAM_A"]);
assert(b.wait_for("INTRQ", 1, secs(1)), "no interrupt");
assert(b.read(7) == 0x50 && b.read(2) == 0, "Format Track failed");

b.write(3, 7);
let long = b.command(0x22).data;                // Read Long
assert(long.extract(0, 512) == blob(512), "the data should be zeros");
assert(hex(long.extract(512)) == "15 CF E3 A9", "the check bytes should be those on a real disk");
assert(b.read_sector(0, 0, 9).error == 0x80, "sector 9 should be a bad block");
print(`Check bytes: ${hex(long.extract(512))}`);
