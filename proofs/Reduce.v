(** Reduction of any term, however it was made. *)

From LambdaDD Require Export Constructor.

(** Rebuilds [t] from its leaves up with the smart constructor, as a function of [n] variables.
    The term may hold letters outside the alphabet and signs anywhere. A leaf that comes early is a
    constant, and variables past the first [n] are false. *)
Fixpoint reduce (m : model) (n : nat) (t : term) {struct t} : term :=
  match t, n with
  | Leaf value, _ => constant (layer_of m n) value
  | Not inner, _ => not m n (reduce m n inner)
  | _, 0 => constant (bottom m) (eval t [])
  | Letter l rest, S n =>
      let (low, high) := cofactors (layer_of m n) (Letter l (reduce m n rest)) in diamond m n low high
  | Diamond low high, S n => diamond m n (reduce m n low) (reduce m n high)
  end.

(** The two branches that a letter in front of [rest] stands for. *)
Definition expand (l : letter) (rest : term) : term * term :=
  match l with
  | U => (rest, rest)
  | X => (rest, Not rest)
  | C false value => (Leaf value, rest)
  | C true value => (rest, Leaf value)
  end.

Lemma denotes_ext m n t f g : denotes m n t f -> (forall xs, f xs = g xs) -> denotes m n t g.
Proof. intros [R E] H. split; congruence. Qed.

Lemma not_denotes m n t f : stable m -> denotes m n t f ->
  denotes m n (not m n t) (fun xs => negb (f xs)).
Proof.
  intros Stable [R E]. eapply denotes_ext; [now apply (layer_sound m n Stable) |].
  intro xs. simpl. now rewrite E.
Qed.

Lemma diamond_denotes m n low high f g : stable m -> denotes m n low f -> denotes m n high g ->
  denotes m (S n) (diamond m n low high) (fun xs => if hd false xs then g (tl xs) else f (tl xs)).
Proof.
  intros Stable [R0 E0] [R1 E1]. assert (Sound := layer_sound m n Stable). unfold diamond.
  split; [now apply join_reduced |]. intro xs. rewrite (join_means m n) by auto.
  simpl. now rewrite E0, E1.
Qed.

Lemma reduce_denotes m : stable m ->
  forall t n, denotes m n (reduce m n t) (fun xs => eval t (first n xs)).
Proof.
  intro Stable. assert (Constant := fun n => proj1 (layer_sound m n Stable)).
  induction t as [value|inner IH|l rest IH|low IH0 high IH1]; intro n.
  - apply Constant.
  - exact (not_denotes m n _ _ Stable (IH n)).
  - destruct n as [| n]; [apply (Constant 0) |].
    destruct l as [| |[] value]; cbn [reduce cofactors]; fold (not m n);
      (eapply denotes_ext; [apply diamond_denotes; eauto using not_denotes |]);
      intro xs; simpl; now destruct (hd false xs), (eval rest (first n (tl xs))).
  - destruct n as [| n]; [apply (Constant 0) |].
    exact (diamond_denotes m n _ _ _ _ Stable (IH0 n) (IH1 n)).
Qed.

Lemma first_all xs : first (length xs) xs = xs.
Proof. induction xs; simpl; congruence. Qed.
