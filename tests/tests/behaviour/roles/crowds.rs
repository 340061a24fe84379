//! Many roles.

use overtake::{Endpoint, Error, protocol, session};

/// Declares a hub that deals a number to each role, and hears it back doubled.
macro_rules! crowd {
    ($($role:ident $name:ident)*) => {
        protocol! {
            mod crowd(Hub, $($role),*) {
                Hub -> $($role),*: Deal(u32);
                $($role -> Hub: Doubled(u32);)*
            }
        }

        #[session]
        async fn deal(mut ch: Endpoint<crowd::Hub>) -> Result<Vec<u32>, Error> {
            let mut next = 0;
            $(next += 1; ch.send_to($role, Deal(next)).await?;)*
            let mut heard = Vec::new();
            $(let Doubled(n) = ch.recv_from($role).await?; heard.push(n);)*
            Ok(heard)
        }

        #[tokio::test]
        async fn each_of_64_roles_has_its_own_queues() {
            let (hub, $($name),*) = crowd::channel();
            $({
                #[session]
                async fn double(mut ch: Endpoint<crowd::$role>) -> Result<(), Error> {
                    let Deal(n) = ch.recv().await?;
                    ch.send(Doubled(2 * n)).await
                }
                tokio::spawn(double($name));
            })*
            assert_eq!(deal(hub).await.unwrap(), (1..64).map(|n| 2 * n).collect::<Vec<_>>());
        }
    };
}

crowd! {
    R1 r1 R2 r2 R3 r3 R4 r4 R5 r5 R6 r6 R7 r7 R8 r8 R9 r9 R10 r10
    R11 r11 R12 r12 R13 r13 R14 r14 R15 r15 R16 r16 R17 r17 R18 r18 R19 r19 R20 r20
    R21 r21 R22 r22 R23 r23 R24 r24 R25 r25 R26 r26 R27 r27 R28 r28 R29 r29 R30 r30
    R31 r31 R32 r32 R33 r33 R34 r34 R35 r35 R36 r36 R37 r37 R38 r38 R39 r39 R40 r40
    R41 r41 R42 r42 R43 r43 R44 r44 R45 r45 R46 r46 R47 r47 R48 r48 R49 r49 R50 r50
    R51 r51 R52 r52 R53 r53 R54 r54 R55 r55 R56 r56 R57 r57 R58 r58 R59 r59 R60 r60
    R61 r61 R62 r62 R63 r63
}

/// Declares a hub that greets each role.
macro_rules! throng {
    ($($role:ident)*) => {
        protocol! { mod throng(Hub, $($role),*) { Hub -> $($role),*: Hello; } }

        #[session]
        async fn greet(mut ch: Endpoint<throng::Hub>) -> Result<(), Error> {
            $(ch.send_to($role, Hello).await?;)*
            Ok(())
        }
    };
}

throng! {
    R1 R2 R3 R4 R5 R6 R7 R8 R9 R10 R11 R12 R13 R14 R15 R16 R17 R18
    R19 R20 R21 R22 R23 R24 R25 R26 R27 R28 R29 R30 R31 R32 R33 R34 R35 R36
    R37 R38 R39 R40 R41 R42 R43 R44 R45 R46 R47 R48 R49 R50 R51 R52 R53 R54
    R55 R56 R57 R58 R59 R60 R61 R62 R63 R64 R65 R66 R67 R68 R69 R70 R71 R72
    R73 R74 R75 R76 R77 R78 R79 R80 R81 R82 R83 R84 R85 R86 R87 R88 R89 R90
    R91 R92 R93 R94 R95 R96 R97 R98 R99 R100 R101 R102 R103 R104 R105 R106 R107 R108
    R109 R110 R111 R112 R113 R114 R115 R116 R117 R118 R119 R120 R121 R122 R123 R124 R125 R126
    R127
}

#[tokio::test]
async fn the_last_of_128_roles_is_reached() {
    #[session]
    async fn listen(mut ch: Endpoint<throng::R127>) -> Result<bool, Error> {
        Ok(matches!(ch.recv().await?, Hello))
    }
    let ends = throng::channel();
    greet(ends.0).await.unwrap();
    assert!(listen(ends.127).await.unwrap());
}
