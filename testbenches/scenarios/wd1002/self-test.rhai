// Breaks one part after another, and reads the diagnostic codes of section 5.4. Each fault hides
// those of the parts that are tested later.

fn test(b) {
    let result = b.command(0x90);
    assert((result.status & 1) == 0, "a diagnostic code does not set the error bit");
    print(`Code ${result.error}`);
    result.error
}

let b = board("wd1002-05", #{ "CP.self_check": "1ms" }); // a short self-test
b.reset();
if b.name() == "wd1002-05" {
    assert(b.read(1) == 0 && test(b) == 0, "a sound board should pass");
    b.set("FDC_CS_n", 1);
}
assert(test(b) == 1, "no WD2797");
b.set("HDC_CS_n", 1);
assert(test(b) == 2, "no WD1010");
b.configure("RAM", "stuck_high", 0x10);
assert(test(b) == 3, "a stuck bit in the sector buffer");
b.configure("EDS", "stuck_low", 0x100);
assert(test(b) == 4, "a stuck bit in the WD1014");
b.configure("CP", "fault", true);
assert(test(b) == 5, "a faulty WD1015");
