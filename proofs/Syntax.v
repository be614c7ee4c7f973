(** Letters, alphabets, diagrams, and what a diagram means. *)

From Coq Require Export Bool List Arith Lia.
Export ListNotations.

(** [C branch constant] makes the function [constant] where its variable is [branch]. *)
Inductive letter := U | X | C (branch constant : bool).

(** Diagrams are trees here. Sharing equal subtrees, as the product does, changes no equality. *)
Inductive term :=
| Leaf (value : bool)
| Not (inner : term)
| Letter (l : letter) (rest : term)
| Diamond (low high : term).

(** The value in front of a function that has the value [rest], where the variable is [x]. *)
Definition through (l : letter) (x rest : bool) : bool :=
  match l with
  | U => rest
  | X => xorb x rest
  | C branch constant => if eqb x branch then constant else rest
  end.

(** An assignment lists the variables from the top. Missing ones are false. *)
Fixpoint eval (t : term) (xs : list bool) : bool :=
  match t with
  | Leaf value => value
  | Not inner => negb (eval inner xs)
  | Letter l rest => through l (hd false xs) (eval rest (tl xs))
  | Diamond low high => if hd false xs then eval high (tl xs) else eval low (tl xs)
  end.

(** What a letter becomes when it moves past a sign [s]. *)
Definition past (s : bool) (l : letter) : letter :=
  match l with C branch constant => C branch (xorb s constant) | _ => l end.

Record model := { has : letter -> bool; negation : bool }.

(** The alphabets that the product accepts: all 64 without negation, and 16 with it. *)
Definition stable (m : model) : Prop :=
  negation m = true -> forall l, has m (past true l) = has m l.

Definition o_nucx := {| has := fun _ => true; negation := true |}.

Definition sign (t : term) : bool := match t with Not _ => true | _ => false end.
Definition body (t : term) : term := match t with Not inner => inner | _ => t end.
Definition signed (s : bool) (t : term) : term := if s then Not t else t.
Definition flip (t : term) : term := signed (negb (sign t)) (body t).

Lemma signed_body t : signed (sign t) (body t) = t.
Proof. now destruct t. Qed.

Lemma eval_signed s t xs : eval (signed s t) xs = xorb s (eval t xs).
Proof. destruct s; simpl; now destruct (eval t xs). Qed.

Lemma eval_body t xs : eval t xs = xorb (sign t) (eval (body t) xs).
Proof. now rewrite <- eval_signed, signed_body. Qed.

Lemma eval_flip t xs : eval (flip t) xs = negb (eval t xs).
Proof. unfold flip. now rewrite eval_signed, (eval_body t), negb_xorb_l. Qed.

Lemma has_past m s l : stable m -> (s = true -> negation m = true) -> has m (past s l) = has m l.
Proof. destruct s; [auto | now destruct l as [| |? []]]. Qed.

Lemma past_past s l : past s (past s l) = l.
Proof. now destruct s, l as [| |? []]. Qed.

Definition same (a b : term) : bool.
Proof.
  refine (if (_ : {a = b} + {a <> b}) then true else false). repeat decide equality.
Defined.

Lemma same_spec a b : same a b = true <-> a = b.
Proof. unfold same. now match goal with |- context [if ?d then _ else _] => destruct d end. Qed.
