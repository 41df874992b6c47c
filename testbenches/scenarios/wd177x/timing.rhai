// Exercise every row of the chip's timing tables, in MFM and in FM.
let b = board("wd1772", #{ "fd0.spin_up": "0ms" });
b.options(#{ spin_up: false });
b.reset();

for encoding in ["mfm", "fm"] {
    let byte = if encoding == "fm" { us(64) } else { us(32) };
    b.prepare("fd0", #{ encoding: encoding, sectors: 10, size: 256 });
    b.options(#{ encoding: encoding, size: 256 });

    // Steps in both directions, at each rate
    b.restore();
    for rate in if encoding == "fm" { 0..1 } else { 0..4 } {
        b.write(3, if rate % 2 == 0 { 2 } else { 0 });
        b.command(0x18 | rate);
    }
    b.write(3, 1);
    assert(b.command(0x1C).ok, "the verify failed");

    // A read with E = 1, then writes with and without precompensation
    let id = b.command(0xCC);
    assert(id.ok && b.read(2) == 1, "Read Address failed");
    let sector = id.data[2];
    for precomp in [true, false] {
        sector = sector % 10 + 1;
        b.options(#{ precomp: precomp });
        assert(b.write_sector(1, 0, sector, pattern(9, 1, sector, 256)).ok, "the write failed");
    }
    sector = sector % 10 + 1;
    assert(b.read_sector(1, 0, sector).data == pattern(1, 0, sector, 256), "the read failed");

    // The shortest waits that the host is allowed
    b.write(2, 0x55);
    b.wait(byte / 2);
    assert(b.read(2) == 0x55, "Sector does not read back");
    b.write(0, 0xD8);
    b.wait(byte / 2);
    b.write(0, 0xD0);
    b.wait(byte);
    b.read(0);
    b.wait(us(10));

    // A command clears the last one's INTRQ
    b.write(0, 0x08);
    assert(b.wait_for("INTRQ", 1, ms(50)), "Restore did not end");
    b.command(0x08);
}
assert(b.wait_for("IP_n", 0, ms(250)) && b.wait_for("IP_n", 1, ms(10)), "no index pulse");
b.wait(us(10));
