// Checks that fail with one whole sentence.

fn byte_is(what, actual, expected) {
    assert(actual == expected, `${what} is ${hex(actual)}, and should be ${hex(expected)}`);
}

fn count_is(what, actual, expected) { count_in(what, actual, expected, expected) }

fn count_in(what, actual, least, most) {
    let wanted = if least == most { `${least}` } else { `${least} to ${most}` };
    assert(actual >= least && actual <= most, `the count of ${what} is ${actual}, and should be ${wanted}`);
}

fn bits_are(what, actual, mask, expected) {
    assert((actual & mask) == expected, `${what} is ${hex(actual)}, and its bits ${hex(mask)} should be ${hex(expected)}`);
}

fn time_is(what, actual, expected, tolerance) {
    assert(abs(actual - expected) <= tolerance,
        `${what} is ${time_text(actual)}, and should be within ${time_text(tolerance)} of ${time_text(expected)}`);
}

fn bytes_are(what, actual, expected) {
    count_is(`bytes in ${what}`, actual.len(), expected.len());
    for index in 0..expected.len() {
        if actual[index] != expected[index] { byte_is(`byte ${index} of ${what}`, actual[index], expected[index]); }
    }
}

fn level_is(net, expected, when) {
    let actual = this.get(net);
    assert(actual == expected, `${net} is ${actual} ${when}, and should be ${expected}`);
}

fn reaches(net, level, timeout, since) {
    assert(this.wait_for(net, level, timeout), `${net} is not ${level} within ${time_text(timeout)} of ${since}`);
}

fn stays(net, level, span, when) {
    assert(!this.wait_for(net, 1 - level, span), `${net} is ${1 - level} ${when}, and should stay ${level}`);
}

// The cells that WD wrote during the first pulse of WG, as a text that starts with the first 1.
fn written_cells(gate, pulses, cell) {
    assert(!gate.widths(1).is_empty(), "WG made no whole pulse");
    let from = gate.rises()[0];
    let to = from + gate.widths(1)[0];
    let cells = "";
    let last = -1;
    for time in pulses.rises() {
        if time < from || time > to { continue; }
        if last >= 0 { cells.pad(cells.len() + (time - last + cell / 2) / cell - 1, '0'); }
        cells += "1";
        last = time;
    }
    cells
}

fn cells_of(words) {
    let cells = "";
    for word in words { cells += (word + 0x10000).to_binary().sub_string(1); }
    cells
}
