-- A reason without the values that it quotes, so that reasons which differ only in those count as one.
CREATE OR REPLACE MACRO private.reason_kind(wording) AS regexp_replace(wording, '''[^'']*''|-?\d[\d.,:-]*', '', 'g');
