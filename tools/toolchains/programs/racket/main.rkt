#lang racket/base
(require json racket/file racket/port racket/string racket/system)

(define behaviour (read-line))
(define numbers (map string->number (string-split (read-line))))

(case behaviour
  [("sum") (displayln (apply + numbers))]
  [("library") (displayln (jsexpr->string numbers))]
  [("tempfile")
   (define path (make-temporary-file))
   (display-to-file "kept\n" path #:exists 'truncate)
   (display (file->string path))
   (delete-file path)]
  [("child") (void (system "/bin/echo child"))]
  [("user")
   (when (non-empty-string? (with-output-to-string (lambda () (or (system "id -un") (exit 2)))))
     (displayln "named"))]
  [("exit") (exit 7)]
  [else (error 'main behaviour)])
