(** Counting in one pass over a diagram, against counting its assignments one by one. *)

From LambdaDD Require Export Reduced.

(** Behind an x half of all assignments are models, whatever follows. *)
Fixpoint count (n : nat) (t : term) : nat :=
  match t with
  | Leaf value => if value then 1 else 0
  | Not inner => 2 ^ n - count n inner
  | Letter U rest => 2 * count (pred n) rest
  | Letter X _ => 2 ^ pred n
  | Letter (C _ constant) rest => (if constant then 2 ^ pred n else 0) + count (pred n) rest
  | Diamond low high => count (pred n) low + count (pred n) high
  end.

Fixpoint assignments (n : nat) : list (list bool) :=
  match n with
  | 0 => [[]]
  | S n => map (cons false) (assignments n) ++ map (cons true) (assignments n)
  end.

Definition models (n : nat) (f : list bool -> bool) : nat := length (filter f (assignments n)).

Lemma assignments_all n : forall xs, In xs (assignments n) <-> length xs = n.
Proof.
  induction n as [| n IH]; intro xs; simpl.
  - destruct xs; simpl; intuition congruence.
  - rewrite in_app_iff, !in_map_iff. split.
    + intros [(ys & <- & H) | (ys & <- & H)]; apply IH in H; simpl; lia.
    + destruct xs as [| [] ys]; [easy | right | left]; exists ys; rewrite IH; auto.
Qed.

Lemma assignments_length n : length (assignments n) = 2 ^ n.
Proof. induction n; simpl; rewrite ?app_length, ?map_length; lia. Qed.

Lemma models_split n f :
  models (S n) f = models n (fun xs => f (false :: xs)) + models n (fun xs => f (true :: xs)).
Proof.
  unfold models. simpl. rewrite filter_app, app_length.
  f_equal; induction (assignments n) as [| xs all IH]; simpl; auto; destruct (f _); simpl; auto.
Qed.

Lemma models_negation n f : models n (fun xs => negb (f xs)) + models n f = 2 ^ n.
Proof.
  rewrite <- assignments_length. unfold models.
  induction (assignments n) as [| xs all IH]; simpl; auto. destruct (f xs); simpl; lia.
Qed.

Lemma models_ext n f g : (forall xs, f xs = g xs) -> models n f = models n g.
Proof. intro E. unfold models. now rewrite (filter_ext f g). Qed.

Lemma models_constant n value : models n (fun _ => value) = if value then 2 ^ n else 0.
Proof. induction n as [| n IH]; [| rewrite models_split, IH]; destruct value; simpl; auto. Qed.

Lemma count_with_sign n t : count n (body t) = models n (eval (body t)) -> count n t = models n (eval t).
Proof.
  destruct t as [|inner| |]; auto. simpl. intros ->.
  generalize (models_negation n (eval inner)). lia.
Qed.

Lemma count_plain m n : forall t, plain m n t -> count n t = models n (eval t).
Proof.
  induction n as [| n IH]; intros [value| |l rest|low high] P; try easy.
  - now destruct value.
  - rewrite models_split. assert (Rest := IH rest (proj1 P)).
    assert (Both := models_negation n (eval rest)).
    destruct l as [| |[] constant]; cbn [count pred eval hd tl through eqb];
      rewrite ?models_constant, ?(models_ext n _ _ (fun xs => xorb_false_l (eval rest xs))),
        ?(models_ext n _ _ (fun xs => xorb_true_l (eval rest xs)));
      change (fun xs => eval rest xs) with (eval rest); lia.
  - rewrite models_split. simpl. rewrite (count_with_sign n high), IH by apply IH, P || apply P. easy.
Qed.
