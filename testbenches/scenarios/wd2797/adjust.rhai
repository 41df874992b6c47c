// Set the three trimmers in the test mode, as section 9.3 of the WD1002-05 manual describes.
let b = board("wd2797", #{ "U1.precomp": "280ns", "U1.read_pulse": "350ns", "U1.vco": "4.15MHz" });
b.prepare("fd0");
b.reset();                        // TEST_n must be high now, or the chip stops its VCO
b.set("TEST_n", 0);

fn scope(b, title) {
    let wd = b.record("WD");
    let tg43 = b.record("TG43");
    let dirc = b.record("DIRC");
    b.wait(us(20));
    let shown = [wd.widths(1)[-1], tg43.widths(1)[-1], dirc.rises()[-1] - dirc.rises()[-2]];
    print(`${title}: WD ${time_text(shown[0])}, TG43 ${time_text(shown[1])}, DIRC period ${time_text(shown[2])}`);
    shown
}

scope(b, "As found");
b.configure("U1", "precomp", "125ns");      // WPW: the pulse on WD is the precompensation
b.configure("U1", "read_pulse", "500ns");   // RPW: an eighth of the read clock, on TG43
b.configure("U1", "vco", "4MHz");           // the capacitor: 250 kHz on DIRC
assert(scope(b, "Adjusted") == [ns(125), ns(500), us(4)], "the settings do not show");
b.focus(b.now() - us(42), b.now());
b.set("TEST_n", 1);
b.wait(us(10));
