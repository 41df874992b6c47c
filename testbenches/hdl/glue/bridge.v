// Joins the socket to wdsim, which writes requests to standard input and reads replies.
//
// A request is one or more lines, LAST SPAN INPUTS: apply the inputs, then run for SPAN ps. The first
// change of an output ends the whole request. Clocks move at even picoseconds and this process acts at
// odd ones, so the two never race.
// The reply is CHANGED REACHED OUTPUTS, with times from the request's start, or = if nothing changed.
// A LAST of 2 is for benchmarks: the line runs to its end, and gets no reply.
module wdsim_bridge;
  reg  [@INS@-1:0] ins, next;
  wire [@OUTS@-1:0] outs;
  reg  [@OUTS@-1:0] told;
  reg  [63:0] start = 0, changed = 0, now = 0, alarm;
  reg  stopped = 0;
  integer last, span;

  wdsim_socket socket (.ins(ins), .outs(outs));

  initial begin
    while ($fscanf(32'h8000_0000, "%d %d %b", last, span, next) == 3) begin
      if (last == 2) begin
        ins = next;
        #(span);
      end else if (!stopped) begin
        ins = next;
        now = now + span;
        alarm <= #(span) now;
        while (alarm !== now && outs === told) @(alarm or outs);
        if (outs !== told) begin
          stopped = 1;
          changed = $time;
          if (changed < now) #(1 + changed[0]) now = $time;
        end
      end
      if (last == 1) begin
        if (stopped) begin
          $display("@wdsim %0d %0d %b", changed - start, now - start, outs);
          told = outs;
          stopped = 0;
        end else $display("@wdsim =");
        $fflush(32'h8000_0001);
        start = now;
      end
    end
    $finish;
  end
endmodule
