// Joins the socket to wdsim, which writes requests to standard input and reads replies.
//
// A request is one or more lines, LAST SPAN INPUTS: apply the inputs, then run for SPAN ps. The first
// change of an output ends the whole request. Clocks move at even picoseconds and inputs at odd ones,
// as they do under the other simulators.
// The reply is CHANGED REACHED OUTPUTS, with times from the request's start, or = if nothing changed.
// A LAST of 2 is for benchmarks: the line runs to its end, and gets no reply.
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "Vsocket.h"
#include "verilated.h"

namespace {

constexpr int INS = @INS@, OUTS = @OUTS@, OUT_WORDS = (OUTS + 31) / 32;

// Edge n comes at 2 * floor(n * QUARTER / hertz) ps, so a clock never drifts.
struct Clock {
    static constexpr uint64_t QUARTER = 250000000000;
    uint64_t hertz, half, rest, excess = 0, due = 0;

    explicit Clock(uint64_t hertz) : hertz(hertz), half(QUARTER / hertz * 2), rest(QUARTER % hertz) {
        schedule();
    }

    void schedule() {
        due += half;
        excess += rest;
        if (excess >= hertz) excess -= hertz, due += 2;
    }
};

Clock clocks[] = {@CLOCKS@};
VerilatedContext* context;
Vsocket* socket;
uint32_t told[OUT_WORDS];
uint64_t now = 0;

void evaluate() {
    context->time(now);
    socket->eval();
    if (VL_UNLIKELY(context->gotFinish())) std::exit(context->gotError());
}

bool outputs_changed() { return std::memcmp(told, socket->outs.data(), sizeof told) != 0; }

// Makes the clock edges before `limit`. If it is to `watch`, it stops at one that changes an output.
bool run(uint64_t limit, bool watch) {
    for (;;) {
        now = limit;
        for (const Clock& clock : clocks) now = clock.due < now ? clock.due : now;
        if (now == limit) return false;
        for (Clock& clock : clocks) {
            if (clock.due != now) continue;
            socket->clocks ^= 1u << (&clock - clocks);
            clock.schedule();
        }
        evaluate();
        if (watch && outputs_changed()) return true;
    }
}

char* put_number(char* text, uint64_t number) {
    if (number >= 10) text = put_number(text, number / 10);
    *text = static_cast<char>('0' + number % 10);
    return text + 1;
}

char* put_change(char* text, uint64_t changed, uint64_t reached) {
    for (uint64_t time : {changed, reached}) {
        text = put_number(text, time);
        *text++ = ' ';
    }
    std::memcpy(told, socket->outs.data(), sizeof told);
    for (int wire = OUTS; wire-- > 0;) *text++ = '0' + (told[wire / 32] >> wire % 32 & 1);
    return text;
}

}  // namespace

int main(int argc, char** argv) {
    context = new VerilatedContext;
    context->commandArgs(argc, argv);
    socket = new Vsocket{context};
    told[0] = 1;  // Wire 0 is always 0, so the first reply has the outputs.
    char line[INS + OUTS + 64];
    uint64_t start = 0, changed = 0;
    bool stopped = false;
    while (std::fgets(line, sizeof line, stdin)) {
        const bool last = line[0] == '1';
        if (!stopped) {
            char* levels;
            const uint64_t limit = now + std::strtoull(line + 2, &levels, 10);
            for (int wire = 0; wire < INS; ++wire) {
                uint32_t& word = socket->ins[wire / 32];
                word = (word & ~(1u << wire % 32)) | uint32_t{levels[INS - wire] == '1'} << wire % 32;
            }
            evaluate();
            if (line[0] == '2') {
                run(limit, false);
                continue;
            }
            stopped = outputs_changed() || run(limit, true);
            changed = now;
            if (stopped) run((now + 1) | 1, false);
        }
        if (last) {
            char* end = std::strcpy(line, "@wdsim ") + 7;
            end = stopped ? put_change(end, changed - start, now - start) : std::strcpy(end, "=") + 1;
            *end++ = '\n';
            std::fwrite(line, 1, end - line, stdout);
            std::fflush(stdout);
            start = now;
            stopped = false;
        }
    }
    socket->final();
}
