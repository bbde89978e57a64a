(declare-fun p (Int) Bool)
(assert (forall ((x Int)) (or (p x) (p (+ x 1)))))
(check-sat)
