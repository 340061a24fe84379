use overtake::protocol;

protocol! { mod never_reached(A, B) { loop { A -> B: X; } phase After; } }
protocol! { mod alone_in_a_loop(A, B) { A -> B: X; loop { phase Idle; } } }
protocol! { mod no_name(A, B) { phase; A -> B: X; } }
protocol! { mod no_semicolon(A, B) { phase Ready A -> B: X; } }

fn main() {}
