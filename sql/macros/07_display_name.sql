-- A bond's own name or, where its files give none, one made from its terms: 2¼% Nov 2024, or 1.35% Mar 2031.
-- Several bills mature in one month, so a bond with no coupon has its day too: 0% 14 Nov 2024.
CREATE OR REPLACE MACRO private.display_name(given_name, identifier, coupon, maturity) AS
    coalesce(
        nullif(trim(given_name), ''),
        CASE
            WHEN abs(8 * coupon - round(8 * coupon)) < 1e-9 AND coupon >= 0
                THEN (round(8 * coupon)::BIGINT // 8) || ['', '⅛', '¼', '⅜', '½', '⅝', '¾', '⅞'][round(8 * coupon)::BIGINT % 8 + 1]
            ELSE round(coupon, 4)::VARCHAR
        END || '% ' || CASE WHEN coupon = 0 THEN day(maturity) || ' ' ELSE '' END || strftime(maturity, '%b %Y'),
        identifier
    );
