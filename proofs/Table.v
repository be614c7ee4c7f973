(** Prints the lines of table.txt: an alphabet as the .ldd format codes it, a number of variables, and
    reduced diagrams in prefix notation. *)

From Coq Require Import String Ascii DecimalString NArith.
From LambdaDD Require Import Constructor.
Local Open Scope string_scope.

Definition code (l : letter) : nat :=
  match l with U => 0 | X => 1 | C branch constant => 2 + 2 * Nat.b2n branch + Nat.b2n constant end.

Definition model_of (byte : nat) : model :=
  {| has := fun l => Nat.testbit byte (code l); negation := Nat.testbit byte 6 |}.

Definition is_stable (m : model) : bool :=
  implb (negation m) (forallb (fun l => Bool.eqb (has m (past true l)) (has m l)) letters).

(** a, b, c and d are c00, c01, c10 and c11. *)
Fixpoint spell (t : term) (after : string) : string :=
  match t with
  | Leaf value => (if value then "1" else "0") ++ after
  | Not inner => "~" ++ spell inner after
  | Letter l rest => substring (code l) 1 "uxabcd" ++ spell rest after
  | Diamond low high => "<" ++ spell low (spell high after)
  end.

Definition line (n : nat) (functions : list (list bool -> bool)) (byte : nat) : string :=
  let (number, make) := (fun k => NilZero.string_of_uint (Nat.to_uint k), build (model_of byte) n) in
  number byte ++ " " ++ number n ++ fold_right (fun f after => " " ++ spell (make f) after) "" functions.

Definition of_table (bits : N) (xs : list bool) : bool :=
  N.testbit bits (fold_left (fun row x => 2 * row + N.b2n x)%N xs 0%N).

Definition of_three := map (fun bits => of_table (N.of_nat bits)) (seq 0 256).

(** Tables that look random, and sparse and dense ones, in which more letters fit. *)
Definition of_five :=
  let noise k := (0x9e3779b1 ^ k / 2 ^ 16)%N in
  flat_map (fun k => map of_table [noise k; N.land (noise k) (noise (k + 5)%N); N.lor (noise k) (noise (k + 9)%N)])
    [2; 3; 4]%N.

(** These cross the boundary between two of the engine's blocks of ten levels. *)
Definition of_eleven : list (list bool -> bool) :=
  let x k xs := nth k xs false in
  [ fun xs => xorb (fold_right xorb false xs) (x 0 xs && x 10 xs);
    fun xs => x 1 xs && negb (x 4 xs) && (x 2 xs || xorb (x 9 xs) (x 10 xs) || negb (x 7 xs));
    fun xs => List.length (filter (fun value : bool => value) xs) <=? 1 ]%nat.

Definition alphabets := filter (fun byte => is_stable (model_of byte)) (seq 0 128).

(** ROBDD, with complement edges, ZDD, Chain-DD, ESR, O-NUC and O-NUCX. *)
Definition well_known := [1; 65; 16; 17; 21; 125; 127].

Set Printing Depth 100000.
Compute (map (line 3 of_three) alphabets ++ map (line 5 of_five) alphabets
  ++ map (line 11 of_eleven) well_known)%list.
