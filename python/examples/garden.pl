% Water reaches the beds through leaky pipes. The roses are wet: what does that say of the weather?
0.5::sunny; 0.3::cloudy; 0.2::stormy.
0.4::rain :- cloudy.
0.9::rain :- stormy.
0.7::tap_open :- \+rain.

0.9::pipe(tap, herbs). 0.6::pipe(tap, beans). 0.8::pipe(herbs, roses).
0.5::pipe(beans, roses). 0.7::pipe(roses, beans).
fed(tap) :- tap_open.
fed(To) :- pipe(From, To), fed(From).

wet(Bed) :- fed(Bed).
wet(_) :- rain.

evidence(wet(roses)).
query(rain). query(sunny). query(wet(beans)).
