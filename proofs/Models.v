(** The words in which the paper's theorems about O-UC, O-NUC and O-NUCX are stated. *)

From LambdaDD Require Export Reduced.

Definition all_but_x (l : letter) : bool := match l with X => false | _ => true end.

Definition o_uc := {| has := all_but_x; negation := false |}.
Definition o_nuc := {| has := all_but_x; negation := true |}.

Lemma o_uc_stable : stable o_uc.
Proof. easy. Qed.

Lemma o_nuc_stable : stable o_nuc.
Proof. now intros _ []. Qed.

Lemma o_nucx_stable : stable o_nucx.
Proof. easy. Qed.

(** [t] is a reduced diagram of [f] over [n] variables, and no other term is. *)
Definition the_diagram (m : model) (n : nat) (f : list bool -> bool) : term -> Prop :=
  unique (fun t => reduced m n t /\ forall xs, length xs = n -> eval t xs = f xs).

(** These say of what kind the first variable of [t] is. *)
Definition useless (t : term) : Prop := fits U t.
Definition xored (t : term) : Prop := fits X t.
Definition canalizing (t : term) : Prop := exists branch constant, fits (C branch constant) t.

(** [P] holds of every subterm that starts with a diamond. *)
Fixpoint every_diamond (P : term -> Prop) (t : term) : Prop :=
  match t with
  | Leaf _ => True
  | Not rest | Letter _ rest => every_diamond P rest
  | Diamond low high => P t /\ every_diamond P low /\ every_diamond P high
  end.

Lemma every_diamond_body P t : every_diamond P (body t) -> every_diamond P t.
Proof. now destruct t. Qed.

Lemma reduced_diamonds m n t (P : term -> Prop) : reduced m n t ->
  (forall d, (forall l, has m l = true -> ~ fits l d) -> P d) -> every_diamond P t.
Proof.
  intros [Plain _] H. apply every_diamond_body. revert Plain. generalize (body t). clear t.
  induction n as [| n IH]; intros [| |l rest|low high] Plain; try easy.
  - apply (IH rest), Plain.
  - split; [apply H, Plain |]. split; [| apply every_diamond_body]; apply IH, Plain.
Qed.
