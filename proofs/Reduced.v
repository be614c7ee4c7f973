(** Which diagrams are reduced, told by their meaning rather than by how they are made; and that
    a function has no two of them. *)

From LambdaDD Require Export Syntax.

(** Whether two cofactors' values are as the letter says. *)
Definition pattern (l : letter) (low high : bool) : bool :=
  match l with
  | U => eqb low high
  | X => xorb low high
  | C branch constant => eqb (if branch then high else low) constant
  end.

(** The letter could stand for the first variable of [t]. *)
Definition fits (l : letter) (t : term) : Prop :=
  forall xs, pattern l (eval t (false :: xs)) (eval t (true :: xs)) = true.

(** Our order of letters: u, x, c1•, c0•. *)
Definition rank (l : letter) : nat :=
  match l with U => 0 | X => 1 | C true _ => 2 | C false _ => 3 end.

(** Reduced over [n] variables, and without a sign: each letter is the first of the alphabet that
    fits, a diamond stands only where none does, and only a high branch may have a sign. *)
Fixpoint plain (m : model) (n : nat) (t : term) : Prop :=
  match n, t with
  | 0, Leaf value => negation m = true -> value = false
  | S n, Letter l rest =>
      plain m n rest /\ has m l = true /\
      forall k, has m k = true -> fits k t -> rank l <= rank k
  | S n, Diamond low high =>
      plain m n low /\ (plain m n (body high) /\ (sign high = true -> negation m = true)) /\
      forall k, has m k = true -> ~ fits k t
  | _, _ => False
  end.

Definition reduced (m : model) (n : nat) (t : term) : Prop :=
  plain m n (body t) /\ (sign t = true -> negation m = true).

(** [a] is [b], or if [s] its negation. *)
Definition differ_by (s : bool) (a b : term) : Prop := forall xs, eval a xs = xorb s (eval b xs).

Lemma differ_by_sym s a b : differ_by s a b -> differ_by s b a.
Proof. intros H xs. rewrite H. now destruct s, (eval b xs). Qed.

Lemma reduced_signed m n s t : plain m n t -> (s = true -> negation m = true) -> reduced m n (signed s t).
Proof. intros P S. destruct s; [now split |]. destruct t, n; now split. Qed.

Lemma reduced_flip m n t : negation m = true -> reduced m n t -> reduced m n (flip t).
Proof. intros N [P _]. now apply reduced_signed. Qed.

Lemma fits_own l rest : fits l (Letter l rest).
Proof. intro xs. simpl. now destruct l as [| |[] []], (eval rest xs). Qed.

Lemma fits_past s l a b : differ_by s a b -> fits l a -> fits (past s l) b.
Proof.
  intros D F xs. specialize (F xs). rewrite !D in F.
  now destruct s, l as [| |[] []], (eval b (false :: xs)), (eval b (true :: xs)).
Qed.

Lemma rank_past s l : rank (past s l) = rank l.
Proof. now destruct l. Qed.

(** Two letters of one rank never fit the same function. *)
Lemma rank_decides l k t : fits l t -> fits k t -> rank l = rank k -> l = k.
Proof.
  intros L K R. specialize (L []). specialize (K []).
  now destruct l as [| |[] []], k as [| |[] []], (eval t [false]), (eval t [true]).
Qed.

Lemma rests_differ s l a b : differ_by s (Letter l a) (Letter (past s l) b) -> differ_by s a b.
Proof.
  intros D xs. generalize (D (false :: xs)) (D (true :: xs)). simpl.
  now destruct s, l as [| |[] []], (eval a xs), (eval b xs).
Qed.

Definition plain_is_unique (m : model) (n : nat) : Prop :=
  forall s a b, plain m n a -> plain m n b -> (s = true -> negation m = true) ->
  differ_by s a b -> s = false /\ a = b.

Lemma with_signs m n : plain_is_unique m n ->
  forall a b, reduced m n a -> reduced m n b -> differ_by false a b -> a = b.
Proof.
  intros Unique a b [Pa Sa] [Pb Sb] D.
  destruct (Unique (xorb (sign a) (sign b)) _ _ Pa Pb) as [Signs Bodies].
  - destruct (sign a), (sign b); auto.
  - intro xs. generalize (D xs). rewrite (eval_body a), (eval_body b).
    now destruct (sign a), (sign b), (eval (body a) xs), (eval (body b) xs).
  - apply xorb_eq in Signs. now rewrite <- (signed_body a), Signs, Bodies, signed_body.
Qed.

(** Allowing for a sign is what carries the induction: it also shows that a function and its
    negation cannot both be plain. *)
Lemma plain_unique m n : stable m -> plain_is_unique m n.
Proof.
  intro Stable. induction n as [| n IH]; intros s a b Pa Pb S D.
  - destruct a as [v| | |], b as [w| | |]; try easy. specialize (D []). simpl in *.
    destruct s; [rewrite Pa, Pb in D by auto |]; now destruct v, w.
  - assert (D' := differ_by_sym _ _ _ D).
    assert (Has : forall l, has m l = true -> has m (past s l) = true)
      by (intros; now rewrite has_past).
    destruct a as [| |l a|a0 a1], b as [| |k b|b0 b1]; try easy.
    + destruct Pa as (Pa & Hl & La), Pb as (Pb & Hk & Lb).
      assert (Fl := fits_past _ _ _ _ D (fits_own l a)).
      assert (Fk := fits_past _ _ _ _ D' (fits_own k b)).
      specialize (La _ (Has _ Hk) Fk). specialize (Lb _ (Has _ Hl) Fl). rewrite rank_past in *.
      assert (past s l = k) as <-
        by (apply (rank_decides _ _ _ Fl (fits_own k b)); rewrite rank_past; lia).
      destruct (IH s a b Pa Pb S (rests_differ _ _ _ _ D)) as [-> ->].
      now destruct l as [| |? []].
    + destruct Pa as (_ & Hl & _), Pb as (_ & _ & None).
      now destruct (None _ (Has _ Hl) (fits_past _ _ _ _ D (fits_own l a))).
    + destruct Pb as (_ & Hk & _), Pa as (_ & _ & None).
      now destruct (None _ (Has _ Hk) (fits_past _ _ _ _ D' (fits_own k b))).
    + destruct Pa as (Pa & Ra & _), Pb as (Pb & Rb & _).
      destruct (IH s a0 b0 Pa Pb S (fun xs => D (false :: xs))) as [-> ->].
      now rewrite (with_signs m n IH a1 b1 Ra Rb (fun xs => D (true :: xs))).
Qed.

Lemma reduced_unique m n a b : stable m -> reduced m n a -> reduced m n b ->
  (forall xs, eval a xs = eval b xs) -> a = b.
Proof.
  intros Stable Ra Rb E. apply (with_signs m n (plain_unique m n Stable)); auto.
  intro xs. now rewrite xorb_false_l.
Qed.

(** The first [n] values of an assignment, which are all that a diagram over [n] variables reads. *)
Fixpoint first (n : nat) (xs : list bool) : list bool :=
  match n with 0 => [] | S n => hd false xs :: first n (tl xs) end.

Lemma first_length n : forall xs, length (first n xs) = n.
Proof. induction n; simpl; auto. Qed.

Lemma plain_reads_first m n : forall t xs, plain m n t -> eval t (first n xs) = eval t xs.
Proof.
  induction n as [| n IH]; intros [| |l rest|low high] xs P; try easy; simpl.
  - now rewrite IH by apply P.
  - rewrite !(eval_body high), !IH by apply P. reflexivity.
Qed.

Lemma reads_first m n t xs : reduced m n t -> eval t (first n xs) = eval t xs.
Proof. intros [P _]. now rewrite !(eval_body t), (plain_reads_first m). Qed.
